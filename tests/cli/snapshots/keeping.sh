#!/usr/bin/env bash
# Forgetting: prune, and delete in an archive of snapshots.
# shellcheck disable=SC2119 # the arguments of `numbers` are optional

# shellcheck source=tests/cli/snapshots/fixtures.sh
source "$PPS_SOURCE/tests/cli/snapshots/fixtures.sh"

# take_at TIME...: one snapshot for each, in UTC.
take_at() {
    mkdir -p tree
    local time
    for time; do
        SOURCE_DATE_EPOCH=$(date -ud "$time" +%s) take --reproducible
    done
}

# kept OPTION...: the snapshots that prune would keep.
kept() {
    pps prune --dry-run "$@" a.pps | awk '/ keep / { print $1 }' | paste -sd ' '
}

test_the_rules_each_count_for_themselves() {
    export TZ=UTC0
    take_at 2024-11-30 2024-12-29 2024-12-30 '2025-01-02 08:00' '2025-01-02 23:00' \
        '2025-01-06 01:00' '2025-01-06 02:00'
    cp a.pps before
    same "$(kept --keep-last=2)" '6 7'
    same "$(kept --keep-daily=3)" '3 5 7'
    same "$(TZ=EAST-2 kept --keep-daily=3)" '4 5 7'
    same "$(kept --keep-weekly=3)" '2 5 7'
    same "$(kept --keep-monthly=9)" '1 3 7'
    same "$(kept --keep-yearly=2)" '3 7'
    same "$(kept --keep-last=2 --keep-daily=2 --keep-monthly=2)" '3 5 6 7'
    cmp a.pps before
    silent pps prune --keep-weekly=3 a.pps
    take_at 2020-01-01
    same "$(numbers)" '2 5 7 8'
    same "$(kept --keep-daily=1)" '7 8'
}

test_prune_refuses_to_drop_all_and_leaves_alone_what_loses_nothing() {
    take_at 2025-01-01 2025-01-02
    ln a.pps before
    expect 2 pps prune a.pps
    said 'say which snapshots to keep'
    expect 2 pps prune --keep-last=0 --keep-daily=0 a.pps
    said 'will not drop all'
    silent pps prune --keep-last=2 a.pps
    same_file a.pps before
}

test_the_bytes_of_what_is_forgotten_are_gone() {
    make_tree
    seq -f 'secret %g' 500 >tree/secret
    seq -f 'stale %g' 500 >tree/stale
    take
    rm tree/stale
    echo 'secret again' >>tree/secret
    take
    rm tree/secret
    take
    remember 3
    expect 0 pps delete -v a.pps tree/secret
    same "$(<"$OUT")" tree/secret
    expect 1 grep -a secret a.pps
    expect 2 pps history a.pps tree/secret
    same "$(pps cat --snapshot=1 a.pps tree/stale | tail -n 1)" 'stale 500'
    piped a.pps pps prune --keep-last=2 - >filtered.pps
    pps prune --keep-last=2 a.pps
    cmp a.pps filtered.pps
    expect 1 grep -a stale a.pps
    same "$(numbers)" '2 3'
    holds 3
}

run_tests
