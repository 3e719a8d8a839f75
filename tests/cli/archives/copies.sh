#!/usr/bin/env bash
# Long repeats in plain archives, and the options that turn them off.

# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"

readonly CODING=(--fast --block-size=64K)

make_repeats() {
    mkdir tree
    head -c 300K /dev/urandom >tree/first
    { echo shifted && cat tree/first; } >tree/second
    tar -cf tree.tar tree
}

# sizes OPTION...: how many times create, compress and import each store the repeat.
sizes() {
    pps create "${CODING[@]}" "$@" a.pps tree
    pps compress "${CODING[@]}" "$@" <tree.tar >b.pps
    pps import "${CODING[@]}" "$@" c.pps tree.tar
    pps verify {a,b,c}.pps
    stat -c %s {a,b,c}.pps | awk '{ print int($1 / 300000) }' | paste -sd ' '
}

test_repeats_are_stored_once_by_default() {
    make_repeats
    same "$(sizes)" '1 1 1'
    same "$(sizes --no-dedup)" '2 2 2'
    same "$(sizes --compat=1.0)" '2 2 2'
}

test_compat_refuses_what_the_first_release_cannot_read() {
    make_repeats
    pps create "${CODING[@]}" a.pps tree
    cp a.pps before
    local words
    for words in 'append a.pps tree.tar' 'merge b.pps a.pps' 'create --recompress b.pps tree'; do
        # shellcheck disable=SC2086
        expect 2 pps $words --compat=1.0
        said '1\.0\.0'
    done
    cmp a.pps before
    pps create --compat=1.0 "${CODING[@]}" a.pps tree
    silent pps append --compat=1.0 "${CODING[@]}" a.pps tree/first
    expect 2 pps create --compat=0.9 b.pps tree
    said "takes 1.0 or 1.1, not '0.9'"
}

test_an_entry_past_max_output_is_refused_before_any_of_it_is_written() {
    make_repeats
    pps create "${CODING[@]}" a.pps tree/first
    local words
    for words in 'compress -d a.pps' 'cat a.pps tree/first' 'extract -O a.pps'; do
        # shellcheck disable=SC2086
        expect 2 pps $words --max-output=299K
        said 'would pass the limit'
        same "$(stat -c %s "$OUT")" 0
    done
}

run_tests
