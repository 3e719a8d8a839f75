#!/usr/bin/env bash
# The golden archives stay readable, by pps and by the reference decoder. See README.md.
# shellcheck source=tests/support/tap.sh
. "$PPS_SOURCE/tests/support/tap.sh"

readonly GOLDEN=$PPS_SOURCE/tests/golden REFERENCE=$PPS_SOURCE/tests/reference
readonly NEEDS_ISAL=(appended recovery stripes)
# Import now orders attributes and ACLs otherwise. The others depend on the version of libzstd.
readonly ONLY_READ=(attributes zstd-fast zstd-default zstd-best)

python() { PYTHONPATH=$REFERENCE python3 -B "$@"; }

needs_python() {
    needs python3
    python -c 'import sys; sys.exit(sys.version_info < (3, 10))' || skip 'needs Python 3.10'
}

needs_reference() {
    [[ -z ${PPS_QUICK_TESTS-} ]] || skip 'slow'
    needs_python
    python -c 'import zstd_frame; zstd_frame.library()' || skip 'Python cannot load libzstd'
}

has_isal() { grep -q '^#define HAVE_ISAL 1' "$PPS_BUILD/config.h"; }

# Copies the large archives to a folder. The one that is mostly stored bytes is kept gzipped.
unpack_large() {
    mkdir "$1"
    cp "$GOLDEN"/large/*.pps "$1"
    gzip -dc "$GOLDEN/large/stripes.pps.gz" >"$1/stripes.pps"
}

check() {
    needs_python
    unpack_large large
    python "$GOLDEN/check.py" "$PPS" "$1" "$GOLDEN/good" "$GOLDEN/expected.jsonl"
    python "$GOLDEN/check.py" "$PPS" "$1" large "$GOLDEN/expected-large.jsonl"
}

remakes_the_archives() {
    needs_python
    local left_out=("${ONLY_READ[@]}") name differences=(-r)
    has_isal || left_out+=("${NEEDS_ISAL[@]}")
    for name in "${left_out[@]}"; do
        differences+=(-x "$name.pps")
    done
    python "$GOLDEN/recipes.py" "$PPS" . "${left_out[@]}"
    unpack_large released
    diff "${differences[@]}" large released
    are_golden good/* bad/*
}

# are_golden FILE...: each has the bytes of the golden archive with its path.
are_golden() { sha256sum "$@" | (cd "$GOLDEN" && sha256sum --check --quiet); }

causes() { grep -v '^#' "$GOLDEN/causes.txt"; }

# piped COMMAND ARCHIVE. A reader that stops early may break the pipe, which is no fault.
piped() { pps "$1" - < <(cat "$2"); }

test_pps_lists_every_archive() { check listing; }

test_pps_verifies_and_extracts_every_archive() { check contents; }

test_pps_verifies_and_extracts_without_vector_instructions() { PPS_PORTABLE=1 check contents; }

test_pps_reads_attributes_and_acls() { check attributes; }

test_pps_extracts_every_archive_from_a_pipe() {
    needs_python
    python "$GOLDEN/check.py" "$PPS" pipe "$GOLDEN/good" "$GOLDEN/expected.jsonl"
}

test_pps_refuses_each_bad_archive_for_its_cause() {
    local name cause command
    same "$(causes | sed 's/|.*/.pps/' | sort)" "$(cd "$GOLDEN/bad" && printf '%s\n' * | sort)"
    while IFS='|' read -r name cause _; do
        if [[ -z $cause ]]; then
            expect 0 pps verify "$GOLDEN/bad/$name.pps"
        else
            # The byte after that end is a zero, which verify takes for padding.
            [[ $name == after-end ]] && command=list || command=verify
            expect 2 pps "$command" "$GOLDEN/bad/$name.pps"
            [[ $(<"$ERR") == *"$cause"* ]] || fail "$name: not '$cause' but: $(<"$ERR")"
            expect 2 piped "$command" "$GOLDEN/bad/$name.pps"
        fi
    done < <(causes)
}

test_pps_refuses_a_copy_from_a_block_that_a_pipe_has_dropped() {
    expect 2 piped verify "$GOLDEN/bad/copy-unreferable.pps"
    said 'bad: its contents lie in a damaged block'
}

# Each stripe has two parity sectors of 8,256 bytes, so one stripe alone could not mend this.
test_pps_repairs_with_several_stripes() {
    has_isal || skip 'needs ISA-L'
    unpack_large large
    cp large/stripes.pps damaged.pps
    head -c 24000 /dev/zero | dd of=damaged.pps bs=1000 seek=1652 conv=notrunc status=none
    expect 2 pps verify damaged.pps
    expect 0 pps repair damaged.pps repaired.pps
    cmp repaired.pps large/stripes.pps
}

test_recipes_give_the_same_bytes() { remakes_the_archives; }

test_recipes_give_the_same_bytes_without_vector_instructions() {
    PPS_PORTABLE=1 remakes_the_archives
}

test_samples_give_the_same_bytes_and_hold_what_they_state() {
    needs_reference
    python "$GOLDEN/samples.py" .
    are_golden good/* bad/*
}

test_reference_decoder_gives_back_what_pps_packs_today() {
    needs_reference
    needs gzip
    python "$GOLDEN/samples.py" . "$PPS"
    same "$(echo good/*)" "$(cd "$GOLDEN" && echo good/recorded-*)"
}

test_reference_decoder_agrees() {
    needs_reference
    local LC_ALL=C
    python "$REFERENCE/decode.py" "$GOLDEN"/good/*.pps >decoded
    diff decoded "$GOLDEN/expected.jsonl"
}

test_reference_decoder_refuses_each_bad_archive_for_its_cause() {
    needs_reference
    expect 2 python "$REFERENCE/decode.py" "$GOLDEN"/bad/*.pps
    diff <(sed 's,.*/,,' "$ERR" | sort) <(causes | sed 's/|.*|/.pps: /' | sort)
}

test_reference_decoder_agrees_on_the_stripes() {
    needs_python
    unpack_large large
    python "$REFERENCE/decode.py" large/stripes.pps >decoded
    grep -A1 '"stripes.pps"' "$GOLDEN/expected-large.jsonl" | diff decoded -
}

test_reference_decoder_agrees_on_full_tries() {
    [[ -n ${PPS_SLOW_TESTS-} ]] || skip 'filling a trie takes Python most of a minute; set PPS_SLOW_TESTS'
    needs_python
    local LC_ALL=C
    unpack_large large
    python "$REFERENCE/decode.py" large/*.pps >decoded
    diff decoded "$GOLDEN/expected-large.jsonl"
}

test_archives_use_every_method_and_feature() {
    local feature
    for feature in $(pps methods | awk '$1 !~ /^(bounded|star|combined|classic)$/ { print $1 }') \
        {bounded,star}/{1,2,3} text binary x86 arm64 records mono stereo image stored repeat \
        coded-{shapes,names,sizes,times} holes duplicate carried unknown-length \
        joint pending-end recovery skippable trie-reset \
        copy-from-{own,earlier}-block whole-copy carried-runs coded-runs window late-mark \
        deletion index later-checkpoint snapshot-gap \
        base64 deflate-{raw,gzip,zlib} nesting literal-marker later-recipe deflate/{0..14} \
        deflate/{window,hash,shortest,block_tokens,early-end,interval,refills,forget} \
        deflate/{inner,cut,abandoned,stored,fixed,dynamic,long-block,limit-7,limit-15}; do
        grep -q "\"uses\": .*\"$feature\"" "$GOLDEN"/expected*.jsonl || fail "none uses $feature"
    done
}

run_tests
