#!/bin/bash
# The example programs of the library.
# shellcheck source=tests/support/tap.sh
. "$PPS_SOURCE/tests/support/tap.sh"

pack() { "$PPS_BUILD/examples/pack" "$@"; }
show() { "$PPS_BUILD/examples/show"; }

test_show_prints_what_pack_wrote() {
    seq 5000 >numbers
    echo hello >greeting
    pack numbers greeting >both.pps
    expect 0 show <both.pps
    same "$(cat "$OUT")" "$(printf '== numbers\n%s\n== greeting\nhello' "$(seq 5000)")"
}

test_history_lists_the_snapshots() {
    touch one two
    "$PPS" snapshot -q --label=early all.pps one
    "$PPS" snapshot -q --label=late all.pps one two
    expect 0 "$PPS_BUILD/examples/history" <all.pps
    same "$(cat "$OUT")" $'1\t1\tearly\n2\t2\tlate'
}

test_each_reports_failures() {
    expect 1 "$PPS_BUILD/examples/history" <<<"just some text"
    said 'not a \.pps archive'
    expect 1 pack missing
    said missing
    expect 1 show <<<"just some text"
    said 'not a \.pps archive'
}

run_tests
