#!/usr/bin/env bash
# Level 0 uses zstd, and its archives can do what those of any level can.

# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"

methods_of() { pps info --json "$1" | jq -r '[.methods[].method] | join(",")'; }

test_the_last_level_counts_in_any_form() {
    needs jq
    seq 2000 >file
    pps create --best -0 a.pps file
    pps -c0f b.pps file
    pps c0f c.pps file
    pps create -0 --fast d.pps file
    same "$(methods_of a.pps)" zstd
    cmp a.pps b.pps
    cmp a.pps c.pps
    same "$(methods_of d.pps)" bounded
}

test_a_tree_and_a_stream_come_back() {
    mkdir tree out
    local i
    for i in {1..200}; do
        seq "$i" 500 >"tree/file-$i"
    done
    pps create -0 --block-size=64K a.pps tree
    pps extract -C out a.pps
    diff -r tree out/tree
    pps cat a.pps tree/file-150 | cmp - tree/file-150
    seq 500 | pps compress -0 | pps compress -d | cmp - tree/file-1
}

test_it_is_refused_where_it_cannot_apply() {
    seq 100 >file
    expect 2 pps create -0 --compat=1.0 a.pps file
    said '1.0.0 cannot read this level'
    [[ ! -e a.pps ]] || fail "an archive was left"
    pps create -0 a.pps file
    expect 2 pps list -0 a.pps
    said '0 does not apply to list'
}

run_tests
