#!/usr/bin/env bash
# The options that a job needs to run unattended.

# shellcheck source=tests/cli/snapshots/fixtures.sh
source "$PPS_SOURCE/tests/cli/snapshots/fixtures.sh"

# field EXPRESSION: its value in Python, where `j` is the JSON that the last expected command printed.
field() {
    python3 -c 'import json, sys; j = json.load(sys.stdin); print(eval(sys.argv[1]))' "$1" <"$OUT"
}

# take_at SECONDS [OPTION...]
take_at() {
    SOURCE_DATE_EPOCH=$1 take --reproducible "${@:2}"
}

test_streams_are_stored_beside_paths_or_alone() {
    make_tree
    seq 50000 | take --stdin-name=in.txt --from-command='db/a.sql=echo a=b' --from-command='none=true'
    pps cat a.pps in.txt | cmp - <(seq 50000)
    pps extract -C out a.pps
    same "$(<out/db/a.sql) $(stat -c '%a %s' out/none)" 'a=b 600 0'
    cmp tree/numbers.txt out/tree/numbers.txt
    echo alone | pps snapshot --stdin-name=/./in.txt a.pps
    same "$(names a.pps)" in.txt
    silent pps verify a.pps
}

test_a_command_that_fails_leaves_no_snapshot() {
    make_tree
    expect 2 take --from-command='dump=seq 9; exit 3'
    said 'dump: its command failed with exit status 3'
    same "$(ls -A)" tree
    take
    cp a.pps before.pps
    expect 2 take --block-size=4k --from-command='dump=seq 99999; kill -9 $$'
    said 'ended by signal 9'
    cmp a.pps before.pps
}

test_a_name_that_cannot_be_restored_is_refused() {
    make_tree
    local name
    for name in tree tree/numbers.txt tree/numbers.txt/x; do
        expect 2 take --stdin-name="$name"
        said 'cannot be stored under this name'
    done
    for name in '' . ../x x/; do
        expect 2 take --stdin-name="$name"
        said 'needs the name of a file'
    done
    expect 2 take --from-command=x=true --from-command=./x=true
    said 'cannot be stored under this name'
    expect 2 take --from-command=true
    said 'takes NAME=COMMAND'
    expect 2 take --stdin-name=x -T -
    said 'cannot both read standard input'
}

test_a_dry_run_lists_the_changes_and_makes_none() {
    needs python3
    make_tree
    expect 0 take --dry-run --remove-files --from-command='x=touch ran'
    printed '^new +tree/numbers.txt$'
    same "$(ls -A)" tree
    take
    cp a.pps before.pps
    echo more >>tree/numbers.txt
    mv tree/src/main.o tree/src/other.o
    touch -d @5 tree/src
    expect 0 take --dry-run
    same "$(tr -s ' ' <"$OUT" | paste -sd ,)" \
        'changed tree/numbers.txt,changed tree/src,deleted tree/src/main.o,new tree/src/other.o'
    expect 0 take --dry-run --json
    same "$(field 'j["dry_run"], j["new"], j["changed"], j["deleted"]')" '(True, 1, 2, 1)'
    cmp a.pps before.pps
}

test_snapshots_are_kept_by_age_and_by_label() {
    make_tree
    take_at 1000000 --label=release
    local day
    for day in 1 2 3 4; do take_at $((1000000 + day * 86400)); done
    expect 2 pps prune --keep-within=6m a.pps
    said 'minutes or months'
    expect 2 pps prune --keep-within=7 a.pps
    said 'needs a unit'
    expect 2 pps prune --keep-within=soon a.pps
    said 'takes a time'
    expect 2 pps prune --keep-label=relaese a.pps
    said "no snapshot is labelled 'relaese'"
    pps prune --keep-within=1d24h --keep-label=release --keep-label=other a.pps
    same "$(numbers)" '1 3 4 5'
    pps prune --keep-label=release a.pps
    same "$(numbers)" '1 5'
}

test_waiting_for_a_lock_can_be_bounded() {
    needs flock
    make_tree
    take
    expect 2 flock -o a.pps "$PPS" snapshot --lock-timeout=0 a.pps tree
    said 'lock-timeout=0 has run out'
    expect 2 flock -o a.pps "$PPS" prune --keep-last=1 --lock-timeout=1s a.pps
    said 'lock-timeout=1s has run out'
    silent take --lock-timeout=0
    same "$(numbers)" '1 2'
}

test_json_tells_what_was_done() {
    needs python3
    make_tree
    local taken
    for _ in 1 2; do
        echo more >>tree/numbers.txt
        expect 0 take --json -v --label=x
        taken=$(<"$OUT")
        same "$(pps history --json a.pps | tail -1)" "${taken%,*},\"paths\":[\"tree\"]}"
    done
    expect 0 pps prune --json --keep-last=1 a.pps
    same "$(field 'j["kept"], j["dropped"], j["size_after"], [s["rule"] for s in j["snapshots"]]')" \
        "(1, 1, $(stat -c %s a.pps), [None, 'keep-last'])"
    expect 0 pps verify --json a.pps
    same "$(field 'j["archive"], j["ok"], j["errors"]')" "('a.pps', True, [])"
    damage a.pps 'first note'
    expect 2 pps verify --json a.pps
    same "$(field 'j["ok"], "tree/docs/a.txt" in [e["path"] for e in j["errors"]]')" '(False, True)'
}

test_unused_bytes_stay_only_as_far_as_allowed() {
    make_tree
    take
    rm tree/docs/a.txt
    take
    remember 2
    pps prune --keep-last=1 --max-unused=5 a.pps
    grep -aq 'first note' a.pps
    holds 2
    silent pps verify a.pps
    pps prune --keep-last=1 --max-unused=0 a.pps
    expect 1 grep -aq 'first note' a.pps
    rm tree/numbers.txt
    take
    pps prune --keep-last=1 --max-unused=5 a.pps
    expect 1 grep -aqx 1999 a.pps
}

test_the_parts_together_find_damage_anywhere() {
    mkdir tree
    seq 6000 >tree/file
    echo passphrase >key
    local options=(--block-size=4k) archive size offset part found status
    if has_recovery; then options+=(--recovery=20); fi
    take "${options[@]}"
    take "${options[@]}" --label=second
    pps create "${options[@]}" plain.pps tree
    pps create "${options[@]}" --memory=16M --encrypt --passphrase-file=key secret.pps tree
    for archive in a.pps plain.pps secret.pps; do
        size=$(stat -c %s "$archive")
        for part in 1 2 3; do expect 0 pps verify --quick --part=$part/3 "$archive"; done
        for ((offset = 3; offset < size; offset += size / 23)); do
            cp "$archive" hurt.pps
            poke hurt.pps "$offset" wrong
            found=0
            for part in 1 2 3; do
                status=0
                pps verify --quick --part=$part/3 hurt.pps 2>/dev/null || status=$?
                ((status == 0)) || { same "$status" 2 && found=1; }
            done
            ((found)) || fail "no part finds damage at byte $offset of $archive"
        done
    done
    damage a.pps 3333
    same "$(for part in 1 2 3; do pps verify --part=$part/3 a.pps 2>&1 || true; done | grep -c tree/file)" 1
    for part in 0/3 4/3 3 1/0 a/b; do
        expect 2 pps verify --part=$part a.pps
        said 'takes K/N'
    done
}

test_the_parts_of_a_set_of_volumes() {
    mkdir tree
    seq 60000 >tree/file
    take --block-size=16k --volume-size=64k
    silent pps verify --part=1/2 a.pps.001
    silent pps verify --part=2/2 a.pps.001
    rm a.pps.003
    expect 2 pps verify --part=1/2 a.pps.001
    said a.pps.003
}

test_latest_names_the_last_snapshot_unless_it_is_a_label() {
    mkdir tree
    echo one >tree/file && take
    echo two >tree/file && take
    same "$(pps cat --snapshot=latest a.pps tree/file)" two
    expect 1 pps diff --snapshot=1..latest a.pps
    take --label=latest
    same "$(numbers tree/file)" '1 2'
    echo four >tree/file && take
    same "$(pps cat --snapshot=latest a.pps tree/file)" two
}

test_history_shows_the_paths() {
    make_tree
    pps snapshot a.pps tree/src tree/docs
    pps snapshot a.pps -C tree .
    same "$(pps history a.pps | sed 's/.*added  //' | paste -sd ';')" 'tree/docs, tree/src;.'
}

test_the_folders_above_a_restored_part_get_their_metadata() {
    make_tree
    chmod 710 tree
    chmod 550 tree/docs
    touch -d @1000 tree/docs
    ((EUID != 0)) || chown 12:34 tree/docs
    take
    pps extract -p -C out a.pps tree/docs/old/b.txt
    same "$(stat -c '%a %u:%g %Y' out/tree out/tree/docs)" "$(stat -c '%a %u:%g %Y' tree tree/docs)"
    same "$(ls out/tree)" docs
    mkdir -p old/tree
    chmod 755 old/tree
    pps extract -p -C old a.pps tree/docs/a.txt
    same "$(stat -c %a old/tree old/tree/docs | paste -sd ' ')" '755 550'
}

test_a_replaced_file_is_read_though_times_are_trusted() {
    mkdir tree other
    echo old >tree/file
    echo new >other/file
    touch -r tree/file other/file
    take
    mv tree gone
    mv other tree
    take --trust-mtime
    same "$(pps cat a.pps tree/file)" new
    rm -r "$XDG_CACHE_HOME"
    mv gone/file tree/file
    silent take --trust-mtime
    same "$(pps cat a.pps tree/file)" old
}

test_the_cache_counts_only_for_the_snapshot_that_it_was_made_with() {
    mkdir tree -p elsewhere/tree
    echo one >tree/file
    echo two >elsewhere/tree/file
    touch -r tree/file elsewhere/tree/file
    take
    XDG_CACHE_HOME=$PWD/second pps snapshot a.pps -C elsewhere tree
    take --trust-mtime
    same "$(pps cat a.pps tree/file)" one
}

test_the_cache_is_not_needed_and_not_stored() {
    make_tree
    XDG_CACHE_HOME=/dev/null expect 0 take --trust-mtime
    said 'cannot keep a cache'
    XDG_CACHE_HOME=$PWD/tree/empty take
    same "$(names a.pps tree/empty)" tree/empty/
    expect 1 grep -rq numbers tree/empty
}

run_tests
