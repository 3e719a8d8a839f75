#!/usr/bin/env bash
# What snapshot records, and what it refuses.

# shellcheck source=tests/cli/snapshots/fixtures.sh
source "$PPS_SOURCE/tests/cli/snapshots/fixtures.sh"

test_every_kind_of_entry_comes_back() {
    make_variety tree
    chmod 755 tree/locked
    truncate -s 1M tree/sparse
    poke tree/sparse 500000 middle
    silent take
    remember 1
    rm -r tree/sub tree/fifo tree/dangling
    echo 'was a folder' >tree/sub
    mkdir tree/fifo
    mv tree/script tree/fifo/moved
    ln tree/sparse tree/a-second-name
    silent take --trust-mtime
    remember 2
    holds 1
    holds 2
}

test_an_unchanged_tree_adds_under_a_kibibyte() {
    make_tree
    touch tree/src/{1..300}.h
    ln tree/numbers.txt tree/docs/again
    pps snapshot a.pps tree
    local option size
    for option in --fast --trust-mtime --no-dedup --no-solid; do
        size=$(stat -c %s a.pps)
        pps snapshot "$option" a.pps tree
        (($(stat -c %s a.pps) - size < 1024))
    done
}

test_a_change_that_keeps_size_and_time_is_caught() {
    make_tree
    take
    change_quietly tree/docs/a.txt FIRST
    echo more >>tree/src/main.c
    take --trust-mtime
    same "$(pps cat a.pps tree/docs/a.txt)" 'FIRST note'
    pps cat a.pps tree/src/main.c | cmp - tree/src/main.c
    change_quietly tree/docs/a.txt First
    take
    same "$(pps cat a.pps tree/docs/a.txt)" 'First note'
    same "$(numbers tree/docs)" '1 2 3'
}

test_a_time_that_an_option_sets_is_not_trusted() {
    make_tree
    take --mtime=@5
    poke tree/docs/a.txt 0 FIRST
    take --mtime=@5 --trust-mtime
    same "$(pps cat a.pps tree/docs/a.txt)" 'FIRST note'
}

test_what_cannot_be_opened_keeps_its_last_version() {
    needs_user
    make_tree
    give_to_user tree
    local renaming=--transform='s,^tree/docs/,notes/,'
    as_user snapshot "$renaming" a.pps tree
    echo changed | tee tree/src/main.c >tree/docs/a.txt
    rm tree/src/main.o
    chmod 0 tree/src/main.c tree/docs
    expect 1 as_user snapshot "$renaming" a.pps tree
    said 'tree/src/main.c: cannot read: Permission denied'
    said 'tree/docs: cannot read the folder'
    same "$(pps cat a.pps notes/a.txt notes/old/b.txt | paste -sd ,)" 'first note,second note'
    same "$(numbers tree/src/main.c)" 1
    same "$(pps list a.pps tree/src | paste -sd ' ')" 'tree/src/ tree/src/main.c'
}

test_a_file_that_fails_midway_keeps_its_last_version() {
    mkdir tree
    seq 100000 | tee before >tree/big
    take
    seq 2 100001 >tree/big
    echo fine >tree/small
    expect 1 with_bad_bytes tree/big 400000-400001 snapshot --method=store a.pps tree
    said 'tree/big: cannot read: Input/output error; its last version is kept'
    pps cat a.pps tree/big | cmp - before
    same "$(pps cat a.pps tree/small)" fine
    pps verify a.pps

    ln tree/big tree/other-name
    expect 1 with_bad_bytes tree/big 400000-400001 snapshot --method=store new.pps tree
    same "$(names new.pps)" 'tree/ tree/small'
}

test_a_missing_path_records_nothing() {
    make_tree
    expect 2 take gone
    expect 2 pps snapshot a.pps tree gone
    absent a.pps
    take
    cp a.pps before
    mv tree elsewhere
    expect 2 take
    said 'tree: cannot read: No such file'
    cmp a.pps before
    expect 0 take --ignore-failed-read
    same "$(numbers) and $(numbers tree)" '1 2 and 1'
}

test_first_snapshots_at_once_are_all_kept() {
    make_tree
    local jobs=() i
    for i in 1 2 3 4; do
        take &
        jobs+=($!)
    done
    for i in "${jobs[@]}"; do wait "$i"; done
    same "$(numbers)" '1 2 3 4'
}

test_labels() {
    mkdir tree
    local label count=0
    for label in nightly 'a..b' nightly ''; do
        echo $((++count)) >tree/count
        take --label="$label"
    done
    same "$(pps cat --snapshot=nightly a.pps tree/count)" 3
    expect 1 pps diff --snapshot=a..b a.pps
    printed 'tree/count: contents differ'
    expect 2 pps list --snapshot= a.pps
    said "no snapshot labelled ''"
    expect 2 take --label=2026
    said 'would be taken for a snapshot.s number'
    expect 2 take --label="$(printf 'x%.0s' {1..256})"
    said 'at most 255 bytes'
    same "$(numbers)" '1 2 3 4'
}

test_reproducible_snapshots_take_their_time_from_the_input() {
    mkdir tree
    touch -d @2000 tree/file
    touch -d @1000 tree
    SOURCE_DATE_EPOCH=1500 take --reproducible
    SOURCE_DATE_EPOCH='' take --reproducible
    same "$(pps history --json a.pps | grep -o '"time":[0-9]*' | paste -sd ' ')" \
        '"time":1500 "time":2000'
}

test_the_wrong_kind_of_archive_is_refused_with_the_way_on() {
    make_tree
    take
    pps create --method=store plain.pps tree
    cksum ./*.pps >sums
    local words
    for words in 'append a.pps tree' 'update a.pps tree' 'create a.pps tree' \
        'merge b.pps plain.pps a.pps' 'history plain.pps' 'prune --keep-last=1 plain.pps' \
        'list --snapshot=1 plain.pps' '-cf b.pps -g state tree' '-cGf b.pps tree'; do
        # shellcheck disable=SC2086
        expect 2 pps $words
        said "'pps snapshot'"
    done
    expect 2 pps snapshot plain.pps tree
    said "is a plain archive.*'pps append'"
    expect 2 take --compat=1.0
    said 'pps 1.0.0 cannot read snapshots'
    cksum ./*.pps | cmp - sums
    pps create --force --method=store a.pps tree
    cmp a.pps plain.pps
}

run_tests
