#!/usr/bin/env bash
# diff's --complete, --contents-only and --json.

# shellcheck source=tests/cli/proof/fixtures.sh
source "$PPS_SOURCE/tests/cli/proof/fixtures.sh"
# shellcheck source=tests/support/strikes.sh
source "$PPS_SOURCE/tests/support/strikes.sh"

# finds 'NAME...' ARGUMENT...: diff --complete reports just these as absent from the archive.
finds() {
    expect 1 pps diff --complete "${@:2}"
    same "$(sed 's/: is not in the archive$//' "$OUT" | paste -sd ' ')" "$1"
}

test_what_only_the_disk_has() {
    make_varied_tree
    pps create -0 plain.pps tree
    pps snapshot -0 history.pps tree
    silent pps diff --complete plain.pps
    mkdir tree/new
    touch tree/new/file tree/.hidden tree/empty/file outside
    ln -s .. tree/up
    silent pps diff plain.pps
    local all='tree/.hidden tree/empty/file tree/new tree/new/file tree/up'
    finds "$all" plain.pps
    finds "$all" history.pps
    finds "$all" -h plain.pps
    finds "$all" - <plain.pps
    finds tree/empty/file plain.pps tree/empty
}

test_exclusions() {
    make_tree
    mkdir tree/{.git,cache}
    touch tree/.git/HEAD tree/cache/{data,tag}
    echo 'Signature: 8a477f597d28d172789f06886806bc55' >tree/cache/CACHEDIR.TAG
    local option
    for option in --exclude-caches{,-under,-all} --exclude-tag{,-under,-all}=tag; do
        local -a options=('--exclude=*.o' --exclude-vcs "$option")
        pps create -0 "${options[@]}" a.pps tree
        silent pps diff --complete "${options[@]}" a.pps
    done
    finds 'tree/cache tree/cache/tag tree/src/main.o' --exclude=.git --exclude-tag=tag a.pps
}

test_only_below_the_folders_that_were_packed() {
    make_tree
    pps create -0 a.pps tree/docs tree/src/main.c
    silent pps diff --complete a.pps
    pps create -0 --no-recursion a.pps tree/docs tree/docs/old/b.txt
    touch tree/docs/old/c.txt
    finds 'tree/docs/a.txt tree/docs/old/c.txt' a.pps
}

test_the_archive_is_not_missed_in_itself() {
    make_tree
    pps create -0 tree/a.pps -C tree .
    silent pps diff --complete -C tree tree/a.pps
    rm tree/a.pps
    pps create --method=store --volume-size=4K tree/set -C tree .
    touch tree/new
    finds ./new -C tree tree/set.001
}

test_names_that_were_changed() {
    make_tree
    pps create -0 a.pps tree
    pps extract --strip-components=1 -C out a.pps
    touch out/new out/docs/new
    finds 'tree/docs/new tree/new' --strip-components=1 -C out a.pps
}

test_a_file_that_a_snapshot_no_longer_has() {
    make_tree
    take
    take --exclude=a.txt
    finds tree/docs/a.txt a.pps
    silent pps diff --complete --snapshot=1 a.pps
}

test_a_folder_that_cannot_be_listed() {
    ((EUID != 0)) || skip 'root reads every folder'
    make_tree
    pps create -0 a.pps tree
    chmod 300 tree/empty
    expect 2 pps diff --complete --contents-only a.pps
    said 'tree/empty: cannot look for further files: Permission denied'
}

test_no_fault_hides_a_file() {
    make_tree
    pps create -0 a.pps tree
    touch tree/src/new
    trace_calls 1 diff --complete a.pps
    strike_each true finds_it_or_fails diff --complete a.pps
}

finds_it_or_fails() {
    [[ $1 == 1 && $(<"$OUT") == 'tree/src/new: is not in the archive' ]] ||
        { (($1 == 2)) && gives_the_cause "$2"; }
}

test_contents_only() {
    make_varied_tree
    take
    cp --remove-destination tree/copy.txt tree/second-name
    chmod 700 tree/docs tree/docs/a.txt
    touch -d 2001-01-01 tree/src/main.c
    expect 1 pps diff a.pps
    silent pps diff --contents-only a.pps
    take
    expect 1 pps diff --snapshot=1..2 a.pps
    silent pps diff --contents-only --snapshot=1..2 a.pps
    change_quietly tree/docs/a.txt F
    rm tree/nothing
    expect 1 pps diff --contents-only a.pps
    same "$(sort "$OUT")" $'tree/docs/a.txt: contents differ\ntree/nothing: is missing'
}

test_json() {
    make_tree
    take
    silent pps diff --json a.pps
    change_quietly tree/docs/a.txt F
    touch 'tree/a"b'
    expect 1 pps diff -v --json --complete a.pps
    same "$(<"$OUT")" '{"path":"tree/docs/a.txt","difference":"contents"}
{"path":"tree/a\"b","difference":"extra"}'
    take
    expect 1 pps diff --json --snapshot=1..2 a.pps
    same "$(<"$OUT")" '{"path":"tree/a\"b","difference":"added"}
{"path":"tree/docs/a.txt","difference":"contents"}'
}

run_tests
