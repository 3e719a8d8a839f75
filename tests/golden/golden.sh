#!/usr/bin/env bash
# The golden archives stay readable, by pps and by the reference decoder. See README.md.
# shellcheck source=tests/support/tap.sh
. "$PPS_SOURCE/tests/support/tap.sh"

readonly GOLDEN=$PPS_SOURCE/tests/golden REFERENCE=$PPS_SOURCE/tests/reference
readonly NEEDS_LIBARCHIVE=(entries attributes holes columns) NEEDS_ISAL=(appended recovery)

python() { PYTHONPATH=$REFERENCE python3 -B "$@"; }

needs_python() {
    needs python3
    python -c 'import sys; sys.exit(sys.version_info < (3, 10))' || skip 'needs Python 3.10'
}

has_libarchive() { pps export "$GOLDEN/good/example.pps" - >/dev/null 2>&1; }

has_isal() { pps create --recovery=5 - -C "$GOLDEN" README.md >/dev/null 2>&1; }

check() {
    needs_python
    python "$GOLDEN/check.py" "$PPS" "$1"
}

remakes_the_archives() {
    needs_python
    local left_out=() name differences=(-r)
    has_libarchive || left_out+=("${NEEDS_LIBARCHIVE[@]}")
    has_isal || left_out+=("${NEEDS_ISAL[@]}")
    for name in "${left_out[@]}"; do
        differences+=(-x "$name.pps")
    done
    python "$GOLDEN/recipes.py" "$PPS" . "${left_out[@]}"
    diff "${differences[@]}" good "$GOLDEN/good"
    diff -r bad "$GOLDEN/bad"
}

test_pps_lists_every_archive() { check listing; }

test_pps_verifies_and_extracts_every_archive() { check contents; }

test_pps_verifies_and_extracts_without_vector_instructions() { PPS_PORTABLE=1 check contents; }

test_pps_reads_attributes_and_acls() {
    has_libarchive || skip 'needs libarchive'
    check attributes
}

test_pps_refuses_every_bad_archive() {
    local archive
    for archive in "$GOLDEN"/bad/*.pps; do
        expect 2 pps verify "$archive"
        said 'damaged|truncated|limit|later release'
    done
}

test_recipes_give_the_same_bytes() { remakes_the_archives; }

test_recipes_give_the_same_bytes_without_vector_instructions() {
    PPS_PORTABLE=1 remakes_the_archives
}

test_reference_decoder_agrees() {
    [[ -z ${PPS_QUICK_TESTS-} ]] || skip 'slow'
    needs_python
    local LC_ALL=C archive
    python "$REFERENCE/decode.py" "$GOLDEN"/good/*.pps >decoded
    diff decoded "$GOLDEN/expected.jsonl"
    for archive in "$GOLDEN"/bad/*.pps; do
        expect 2 python "$REFERENCE/decode.py" "$archive"
    done
}

test_archives_use_every_method_and_feature() {
    local feature
    for feature in $(pps methods | awk '$1 !~ /^(bounded|star|combined|classic)$/ { print $1 }') \
        {bounded,star}/{1,2,3} text binary x86 arm64 records mono stereo image stored repeat \
        coded-{shapes,names,sizes,times} holes duplicate carried unknown-length \
        joint pending-end recovery skippable; do
        grep -q "\"uses\": .*\"$feature\"" "$GOLDEN/expected.jsonl" || fail "none uses $feature"
    done
}

run_tests
