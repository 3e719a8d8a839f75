#!/usr/bin/env bash
# The golden archives stay readable, by pps and by the reference decoder. See README.md.
# shellcheck source=tests/support/tap.sh
. "$PPS_SOURCE/tests/support/tap.sh"

readonly GOLDEN=$PPS_SOURCE/tests/golden REFERENCE=$PPS_SOURCE/tests/reference
readonly NEEDS_ISAL=(appended recovery stripes)
# Their bytes depend on the version of libzstd.
readonly FROM_LIBZSTD=(zstd-fast zstd-default zstd-best)

python() { PYTHONPATH=$REFERENCE python3 -B "$@"; }

needs_python() {
    needs python3
    python -c 'import sys; sys.exit(sys.version_info < (3, 10))' || skip 'needs Python 3.10'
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
    local left_out=("${FROM_LIBZSTD[@]}") name differences=(-r)
    has_isal || left_out+=("${NEEDS_ISAL[@]}")
    for name in "${left_out[@]}"; do
        differences+=(-x "$name.pps")
    done
    python "$GOLDEN/recipes.py" "$PPS" . "${left_out[@]}"
    unpack_large released
    diff "${differences[@]}" good "$GOLDEN/good"
    diff "${differences[@]}" large released
    diff -r bad "$GOLDEN/bad"
}

# refuses_each_bad_archive FIELD COMMAND...: the command names the cause in that field of causes.txt.
refuses_each_bad_archive() {
    local field=$1 archive cause
    shift
    for archive in "$GOLDEN"/bad/*.pps; do
        cause=$(grep "^$(basename "$archive" .pps)|" "$GOLDEN/causes.txt" | cut -d'|' -f"$field")
        [[ -n $cause ]] || fail "causes.txt lacks $archive"
        expect 2 "$@" "$archive"
        grep -qF -- "$cause" "$ERR" || fail "$archive: not '$cause' but: $(cat "$ERR")"
    done
}

test_pps_lists_every_archive() { check listing; }

test_pps_verifies_and_extracts_every_archive() { check contents; }

test_pps_verifies_and_extracts_without_vector_instructions() { PPS_PORTABLE=1 check contents; }

test_pps_reads_attributes_and_acls() { check attributes; }

test_pps_refuses_each_bad_archive_for_its_cause() { refuses_each_bad_archive 2 pps verify; }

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

test_reference_decoder_agrees() {
    [[ -z ${PPS_QUICK_TESTS-} ]] || skip 'slow'
    needs_python
    python -c 'import zstd_frame; zstd_frame.library()' || skip 'Python cannot load libzstd'
    local LC_ALL=C
    python "$REFERENCE/decode.py" "$GOLDEN"/good/*.pps >decoded
    diff decoded "$GOLDEN/expected.jsonl"
    refuses_each_bad_archive 3 python "$REFERENCE/decode.py"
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
        joint pending-end recovery skippable trie-reset; do
        grep -q "\"uses\": .*\"$feature\"" "$GOLDEN"/expected*.jsonl || fail "none uses $feature"
    done
}

run_tests
