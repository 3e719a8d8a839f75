#!/usr/bin/env bash
# The golden archives stay readable, by pps and by the reference decoder. See README.md.
# shellcheck source=tests/support/tap.sh
. "$PPS_SOURCE/tests/support/tap.sh"

readonly GOLDEN=$PPS_SOURCE/tests/golden REFERENCE=$PPS_SOURCE/tests/reference
readonly NEEDS_ISAL=(recovery stripes)
# The planner now gives `appended` another depth, and import orders attributes and ACLs otherwise.
# The others depend on the version of libzstd.
readonly ONLY_READ=(appended attributes zstd-fast zstd-default zstd-best)
readonly ENCRYPTED=$GOLDEN/encrypted
readonly PASSPHRASE=--passphrase-file=$ENCRYPTED/passphrase
interpreter=python3

python() { PYTHONPATH=$REFERENCE "$interpreter" -B "$@"; }

needs_python() {
    needs python3
    python -c 'import sys; sys.exit(sys.version_info < (3, 10))' || skip 'needs Python 3.10'
}

needs_reference() {
    [[ -z ${PPS_QUICK_TESTS-} ]] || skip 'slow'
    needs_python
    python -c 'import zstd_frame; zstd_frame.library()' || skip 'Python cannot load libzstd'
}

# Debian's package is for /usr/bin/python3, which need not be the first in PATH.
needs_pynacl() {
    needs_reference
    for interpreter in python3 /usr/bin/python3; do
        ! python -c 'import nacl' || return 0
    done
    skip 'needs PyNaCl'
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

# are_golden FILE...: each has the bytes of the golden archive with the same path.
are_golden() { sha256sum "$@" | (cd "$GOLDEN" && sha256sum --check --quiet); }

causes() { grep -v '^#' "$1/causes.txt"; }

# piped ARCHIVE OPTION...: verifies it. A reader may stop early and break the pipe.
piped() { pps verify "${@:2}" - < <(cat "$1"); }

# pps_refuses_each FOLDER OPTION...
pps_refuses_each() {
    local name cause archive
    diff <(causes "$1" | sed 's/|.*/.pps/' | sort) <(cd "$1/bad" && printf '%s\n' * | sort)
    while IFS='|' read -r name cause _; do
        archive=$1/bad/$name.pps
        if [[ -z $cause ]]; then
            expect 0 pps verify "${@:2}" "$archive"
        else
            expect 2 pps verify "${@:2}" "$archive"
            [[ $(<"$ERR") == *"$cause"* ]] || fail "$name: not '$cause' but: $(<"$ERR")"
            expect 2 piped "$archive" "${@:2}"
        fi
    done < <(causes "$1")
}

# reference_agrees FOLDER OPTION...
reference_agrees() {
    local LC_ALL=C
    python "$REFERENCE/decode.py" "${@:2}" "$1"/good/*.pps >decoded
    diff decoded "$1/expected.jsonl"
    expect 2 python "$REFERENCE/decode.py" "${@:2}" "$1"/bad/*.pps
    diff <(sed 's,.*/,,' "$ERR" | sort) <(causes "$1" | sed 's/|.*|/.pps: /' | sort)
}

test_pps_lists_every_archive() { check listing; }

test_pps_verifies_and_extracts_every_archive() { check contents; }

test_pps_verifies_and_extracts_without_vector_instructions() { PPS_PORTABLE=1 check contents; }

test_pps_reads_attributes_and_acls() { check attributes; }

test_pps_extracts_every_archive_from_a_pipe() {
    needs_python
    python "$GOLDEN/check.py" "$PPS" pipe "$GOLDEN/good" "$GOLDEN/expected.jsonl"
}

test_pps_refuses_each_bad_archive_for_its_cause() { pps_refuses_each "$GOLDEN"; }

test_pps_refuses_a_copy_from_a_block_that_a_pipe_has_dropped() {
    expect 2 piped "$GOLDEN/bad/copy-unreferable.pps"
    said 'bad: its contents lie in a damaged block'
}

test_pps_reads_what_is_whole_beside_a_loss_mark() {
    same "$(pps cat --snapshot=1 "$GOLDEN/bad/loss-tail.pps" a)" abc
    same "$(pps cat --snapshot=1 "$GOLDEN/bad/loss-resumed.pps" a)" abc
    same "$(pps cat "$GOLDEN/bad/loss-resumed.pps" c)" xyz
    same "$(pps cat "$GOLDEN/bad/loss-bytes.pps" c)" xyz
}

# The first sector holds both parts and their own recovery records.
test_pps_repairs_with_a_cover() {
    has_isal || skip 'needs ISA-L'
    local archive
    for archive in "$GOLDEN/good/covers.pps" "$ENCRYPTED/good/cover.pps"; do
        { head -c 4096 /dev/zero && tail -c +4097 "$archive"; } >damaged.pps
        expect 0 pps repair --force damaged.pps repaired.pps
        cmp repaired.pps "$archive"
    done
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
    [[ -z ${PPS_QUICK_TESTS-} ]] || skip 'slow'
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
    reference_agrees "$GOLDEN"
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

test_pps_reads_every_encrypted_archive() {
    needs_python
    local kind
    for kind in listing contents pipe; do
        python "$GOLDEN/check.py" "$PPS" "$kind" "$ENCRYPTED"/{good,expected.jsonl} "$PASSPHRASE"
    done
}

test_pps_refuses_each_bad_encrypted_archive_for_its_cause() {
    pps_refuses_each "$ENCRYPTED" "$PASSPHRASE"
}

test_reference_decoder_agrees_on_encrypted_archives() {
    needs_pynacl
    reference_agrees "$ENCRYPTED" "$PASSPHRASE"
}

test_encrypted_samples_give_the_same_bytes_and_hold_what_they_state() {
    needs_pynacl
    python "$GOLDEN/encrypted_samples.py" encrypted
    are_golden encrypted/*/*
}

test_reference_decoder_gives_back_what_pps_encrypts_today() {
    needs_pynacl
    has_isal || skip 'needs ISA-L'
    python "$GOLDEN/encrypted_samples.py" . "$PPS_BUILD/tests/faulty-pps"
    same "$(echo good/*)" "$(cd "$ENCRYPTED" && echo good/recorded-*)"
}

test_archives_use_every_method_and_feature() {
    local feature
    for feature in $(pps methods | awk '$1 !~ /^(bounded|star|combined|classic)$/ { print $1 }') \
        {bounded,star}/{1,2,3} text binary x86 arm64 records mono stereo image stored repeat \
        coded-{shapes,names,sizes,times} holes duplicate carried unknown-length \
        joint pending-end recovery cover repair skippable trie-reset "bw-cm "{pairs,repeat,"escape as data"} \
        copy-from-{own,earlier}-block whole-copy carried-runs coded-runs window late-mark \
        "numbers "{plain,table,nested,log,"decimal comma","in a rest"} \
        "samples: "{series,"rows of numbers",floats,"float without a value","zero bits",repeat} \
        "samples: "{table,colours,indices,"flat pixel",filters,lead,"several extents"} \
        "jpeg "{thorough,streams,"kept whole",refinement,restarts,insertions} \
        deletion index later-checkpoint snapshot-gap \
        png chunk-size escapes ascii85 "samples in a rest" \
        base64 deflate-{raw,gzip,zlib} nesting literal-marker later-recipe deflate/{0..14} \
        deflate/{window,hash,shortest,block_tokens,early-end,interval,refills,forget} \
        deflate/{inner,cut,abandoned,stored,fixed,dynamic,long-block,limit-7,limit-15}; do
        grep -q "\"uses\": .*\"$feature\"" "$GOLDEN"/expected*.jsonl || fail "none uses $feature"
    done
}

run_tests
