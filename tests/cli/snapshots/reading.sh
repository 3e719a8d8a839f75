#!/usr/bin/env bash
# Listing, comparing and checking snapshots.

# shellcheck source=tests/cli/snapshots/fixtures.sh
source "$PPS_SOURCE/tests/cli/snapshots/fixtures.sh"

make_three() {
    make_tree
    take --label=first
    remember 1
    echo 'a longer first note' >tree/docs/a.txt
    chmod 600 tree/numbers.txt
    rm tree/src/main.o
    ln -sf numbers.txt tree/link
    rmdir tree/empty
    touch tree/empty tree/docs-new
    take
    remember 2
    take
}

test_a_deleted_file_is_not_said_to_be_missing_from_the_archive() {
    make_three
    local words
    for words in {list,extract,cat,diff}' a.pps' 'export a.pps -'; do
        # shellcheck disable=SC2086
        expect 2 pps $words tree/src/main.o
        said "main.o: not found in this snapshot; 'pps history"
    done
}

test_history() {
    make_three
    expect 0 pps history a.pps
    printed '^1  [0-9-]{10} [0-9:]{8}  first  6 files +[0-9.]+ KiB added  tree$'
    expect 0 pps history --json a.pps tree/src/main.o
    printed '^\{"number":1,"time":[0-9]+,"label":"first","entries":11,"files":6,.*"change":"new"\}$'
    printed '^\{"number":2,.*"label":null,.*"added":[0-9]+,"change":"deleted"\}$'
    same "$(numbers), $(numbers tree/docs/old), $(numbers '*.txt')" '1 2 3, 1, 1 2'
    expect 2 pps history a.pps tree/never
    said 'tree/never: not found'
}

test_list_is_in_tree_order() {
    make_three
    same "$(pps list a.pps 'tree/d*' | paste -sd ' ')" \
        'tree/docs/ tree/docs/a.txt tree/docs/old/ tree/docs/old/b.txt tree/docs-new'
    expect 2 pps list --snapshot=4 a.pps
    said 'has no snapshot 4'
}

test_every_reader_takes_a_snapshot_from_a_file_or_a_pipe() {
    make_three
    local words
    for words in 'list -v' 'info --json' 'extract -O' 'diff -C copy1'; do
        # shellcheck disable=SC2086
        same "$(piped a.pps pps $words --snapshot=first - | sed 's/"memory":[0-9]*//' | sort)" \
            "$(pps $words --snapshot=1 a.pps | sed 's/"memory":[0-9]*//' | sort)"
    done
    piped a.pps pps extract -p --snapshot=1 -C piped -
    same_tree piped copy1
    silent piped a.pps pps verify -
    silent pps diff --snapshot=1 -C copy1 a.pps
    same "$(piped a.pps pps cat --snapshot=1 - tree/src/main.o)" object
    same "$(piped a.pps pps history -)" "$(pps history a.pps)"
    same "$(pps export --snapshot=1 a.pps - | tar -xOf - tree/docs/a.txt)" 'first note'
    expect 0 pps info --snapshot=2 a.pps
    printed '^Snapshots: 3, numbered 1 to 3; .* of 2$'
}

test_diff_of_two_snapshots() {
    make_three
    expect 1 pps diff --snapshot=first --snapshot=3 a.pps
    grep -v 'time differs' "$OUT" | diff - <(
        printf 'tree/%s\n' 'docs/a.txt: size differs' 'docs-new: was added' 'empty: type differs' \
            'link: link target differs' 'numbers.txt: mode differs' 'src/main.o: was deleted'
    )
    cp "$OUT" wanted
    expect 1 piped a.pps pps diff --snapshot=1..3 -
    cmp "$OUT" wanted
    silent pps diff --snapshot=2..3 a.pps
    silent pps diff --snapshot=1..2 a.pps tree/docs/old
}

test_diff_looks_past_crcs_and_holes() {
    mkdir tree
    printf plumless >tree/twin
    truncate -s 300K tree/{same,other}
    poke tree/same 200000 text
    poke tree/other 200000 text
    take --mtime=@0
    printf buckeroo >tree/twin # the same CRC-32
    local name
    for name in same other; do
        cp --sparse=never "tree/$name" dense
        mv dense "tree/$name"
    done
    poke tree/other 299999 x
    take --mtime=@0
    for name in 1..2 2..1; do
        expect 1 pps diff --snapshot=$name a.pps
        same "$(paste -sd , "$OUT")" 'tree/other: contents differ,tree/twin: contents differ'
    done
}

test_verify_names_each_damaged_file_with_its_snapshots() {
    make_tree
    take
    remember 1
    seq -f 'doomed %g' 500 >tree/doomed
    take
    take
    mv tree/doomed tree/renamed
    take
    rm tree/renamed
    take
    remember 5
    damage a.pps 'doomed 250'
    local option
    for option in --quick --threads=1; do
        expect 2 pps verify "$option" a.pps
        said '^pps: tree/doomed: .*\(in snapshots 2, 3\)$'
        said '^pps: tree/renamed: .*\(in snapshot 4\)$'
        same "$(grep -c '^pps: tree' "$ERR")" 2
    done
    holds 1
    holds 5
    expect 2 pps extract --snapshot=2 -C partly a.pps
    absent partly/tree/doomed
    diff -r copy1 partly --no-dereference

    seq -f 'doomed %g' 500 >tree/back
    expect 1 take
    said 'earlier snapshots are damaged'
    pps cat a.pps tree/back | cmp - tree/back
}

test_protect_and_repair() {
    has_recovery || skip 'needs recovery records'
    make_three
    pps protect --recovery=20 a.pps
    seq -f 'later %g' 2000 >tree/later
    silent take
    expect 0 take --recovery=0
    said "renew them with 'pps protect'"
    silent pps prune --keep-last=3 a.pps
    expect 0 pps info a.pps
    printed '^Recovery:  20%$'
    cp a.pps sound.pps
    damage a.pps 'later 250'
    pps repair a.pps a.pps
    cmp a.pps sound.pps
}

run_tests
