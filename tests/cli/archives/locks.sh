#!/usr/bin/env bash
# Locks that are inherited or lacking, and commands that race for a new name.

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

test_first_snapshots_at_once_all_arrive_without_a_lock_on_the_folder() {
    needs flock timeout
    make_tree
    mkdir place
    exec 9<place
    flock 9
    local job jobs=()
    for _ in 1 2 3 4 5 6; do
        PPS_REFUSE='tmpfile=EOPNOTSUPP rename-flags=EINVAL flock-read-only=EBADF' \
            timeout 60 "$PPS_BUILD/tests/faulty-pps" snapshot -0 place/a.pps tree 9<&- &
        jobs+=($!)
    done
    for job in "${jobs[@]}"; do wait "$job"; done
    same "$(pps history place/a.pps | wc -l) $(ls -A place)" '6 a.pps'
}

has_lock_file() {
    compgen -G '.pps-lock-*' >/dev/null
}

# Starts the first append to a.pps, which is held up by the names that it prints to descriptor 8.
start_first_append() {
    mkdir tree
    (cd tree && seq -f %0200g 1000 | xargs touch)
    echo text >file
    mkfifo names
    "$PPS" append -v -0 a.pps tree >names &
    exec 8<names
    await has_lock_file
}

test_a_command_says_that_it_waits_for_the_first_archive() {
    start_first_append
    local first=$!
    "$PPS" append a.pps file 2>messages &
    await grep -q '^pps: a.pps: waiting for another command that holds its lock$' messages
    cat <&8 >/dev/null
    wait "$first"
    wait $!
    same "$(pps list a.pps | wc -l)" 1002
    expect 1 has_lock_file
}

test_the_lock_file_of_a_killed_command_bars_nobody() {
    start_first_append
    kill -KILL $!
    expect 137 wait $!
    silent pps append a.pps file
    expect 1 has_lock_file
}

test_a_first_snapshot_inside_its_tree_holds_no_lock_file() {
    echo text >file
    expect 0 pps snapshot a.pps .
    said '^pps: ./a.pps: is the archive itself'
    same "$(names a.pps)" './ ./file'
}

test_of_first_sets_of_volumes_at_once_one_stays_whole() {
    make_tree
    local i jobs=() winners=()
    for i in 1 2 3 4; do
        PPS_REFUSE='rename-flags=EINVAL' "$PPS_BUILD/tests/faulty-pps" snapshot --label="job$i" \
            --method=store --volume-size=1k v.pps tree &
        jobs[i]=$!
    done
    for i in 1 2 3 4; do
        if wait "${jobs[i]}"; then winners+=("job$i"); else same $? 2; fi
    done
    same "${#winners[@]}" 1
    silent pps verify v.pps.001
    expect 0 pps history v.pps.001
    printed "${winners[0]}"
}

run_tests
