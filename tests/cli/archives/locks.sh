#!/usr/bin/env bash
# Locks that could never be had by waiting.

# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"

test_an_inherited_lock_counts_as_the_commands_own() {
    needs flock timeout
    make_tree
    local command
    for command in create create append; do
        silent timeout 60 flock a.pps "$PPS" "$command" --method=store a.pps tree
    done
    same "$(pps list a.pps | grep -c main.c)" 2
    silent timeout 60 flock . "$PPS" snapshot --method=store b.pps tree
}

test_commands_that_inherit_one_lock_take_turns() {
    needs flock timeout
    make_tree
    pps snapshot --method=store a.pps tree
    # shellcheck disable=SC2016
    timeout 60 flock a.pps sh -c 'for i in 1 2 3 4 5; do "$0" snapshot a.pps tree & done; wait' "$PPS"
    same "$(pps history a.pps | wc -l)" 6
}

test_unsteady_inode_numbers_count_as_a_lack_of_locks() {
    echo text >file
    pps create a.pps file
    export PPS_UNSTEADY=1
    expect 2 "$PPS_BUILD/tests/faulty-pps" append a.pps file
    said 'cannot lock: .*--force'
    expect 0 "$PPS_BUILD/tests/faulty-pps" append --force a.pps file
    same "$(names a.pps)" 'file file'
    expect 0 "$PPS_BUILD/tests/faulty-pps" create a.pps file
    same "$(names a.pps)" file
}

run_tests
