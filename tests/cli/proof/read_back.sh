#!/usr/bin/env bash
# --verify, and tar's -W.
# shellcheck disable=SC2119 # the arguments of `take` and `numbers` are optional

# shellcheck source=tests/cli/proof/fixtures.sh
source "$PPS_SOURCE/tests/cli/proof/fixtures.sh"

test_it_changes_no_byte() {
    make_varied_tree
    local command
    for command in create append snapshot; do
        rm -f a.pps b.pps
        for _ in 1 2; do
            silent pps "$command" --fast --reproducible --verify a.pps tree
            pps "$command" --fast --reproducible b.pps tree
            echo more >>tree/copy.txt
        done
        cmp a.pps b.pps
    done
    silent pps -cWf tar.pps tree
    echo new >tree/new
    silent pps -uWf tar.pps tree
    silent pps diff --complete tar.pps
}

test_encrypted_archives_and_volumes() {
    make_tree
    echo 'a long passphrase' >key
    local command
    for command in append append snapshot snapshot; do
        silent faulty "$command" -0 --verify --passphrase-file=key "$command.pps" tree
    done
    silent pps create --method=store --verify --volume-size=4K --remove-files set tree
    [[ ! -e tree ]]
    pps verify set.001
}

# reset: puts back the files and the archive from "start".
reset() {
    rm -rf work
    cp -a start work
}

# catches_each_wrong_write COMMAND OPTION...: whichever write is spoilt, the command either fails
# and changes nothing, or has written those bytes again and leaves a sound archive.
catches_each_wrong_write() {
    local -a command=("$@" -0 --threads=1 --verify --remove-files work/a.pps -C work tree) writes
    local number status caught=0
    ! has_recovery || command+=(--recovery=5)
    reset
    writes_of "${command[@]}" >numbers
    mapfile -t writes <numbers
    for number in "${writes[@]}"; do
        reset
        status=0
        struck spoil "$number" "${command[@]}" 2>"$ERR" || status=$?
        if ((status == 0)); then
            pps verify work/a.pps*
            continue
        fi
        same "$status" 2
        said 'does not read back, and is discarded'
        diff -r --no-dereference start work
        caught=$((caught + 1))
    done
    ((caught > 1))
}

make_start() {
    mkdir start
    (cd start && make_tree)
}

test_a_wrong_write_in_create() {
    make_start
    pps create -0 start/a.pps -C start tree/docs
    catches_each_wrong_write create
}

test_a_wrong_write_in_volumes() {
    make_start
    catches_each_wrong_write create --volume-size=2K
}

test_a_wrong_write_in_append() {
    make_start
    pps create -0 start/a.pps -C start tree/docs
    catches_each_wrong_write append
}

test_a_wrong_write_in_snapshot() {
    export XDG_CACHE_HOME=/dev/null # or the first run would change the numbers of later calls
    make_start
    catches_each_wrong_write snapshot
    pps snapshot -0 start/a.pps -C start tree/docs
    catches_each_wrong_write snapshot
}

test_older_damage_stops_no_backup() {
    make_blocks
    damage blocks.pps 'file 2 line 7'
    echo new >new
    silent pps append --verify blocks.pps new
    make_tree
    take
    damage a.pps 'first note'
    expect 1 take --verify
    said 'earlier snapshots are damaged'
    same "$(numbers)" '1 2'
}

test_what_cannot_be_read_back_is_refused() {
    make_tree
    local archive
    for archive in - /dev/stdout /dev/null; do
        expect 2 pps create --verify --remove-files --force "$archive" tree
        said 'cannot be read back'
        [[ ! -s $OUT && -e tree/numbers.txt ]]
    done
}

run_tests
