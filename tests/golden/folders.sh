#!/usr/bin/env bash
# pps and the reference decoder read the good golden folders, and refuse the bad ones.
# shellcheck source=tests/support/tap.sh
. "$PPS_SOURCE/tests/support/tap.sh"

readonly GOLDEN=$PPS_SOURCE/tests/golden/folders
readonly PASSPHRASE=--passphrase-file=$PPS_SOURCE/tests/golden/encrypted/passphrase
interpreter=python3

reference() { "$interpreter" -B "$PPS_SOURCE/tests/reference/decode.py" "$@"; }

# Debian's PyNaCl is for /usr/bin/python3, which need not be the first in PATH.
needs_reference() {
    needs python3
    for interpreter in python3 /usr/bin/python3; do
        ! "$interpreter" -c 'import nacl, sys; sys.exit(sys.version_info < (3, 10))' || return 0
    done
    skip 'needs Python 3.10 with PyNaCl'
}

# reads ARCHIVE OPTION...
reads() {
    pps verify "${@:2}" "$1"
    same "$(pps history "${@:2}" "$1" | awk '{ printf "%s:%s ", $1, $4 }')" '2:second 3:- 4:- '
    pps extract "${@:2}" --snapshot=second -C second "$1"
    same "$(cd second/tree && echo *) $(readlink second/tree/symlink)" 'folder kept link symlink z-kept kept'
    cmp second/tree/link <(seq 1 300)
    cmp second/tree/z-kept <(seq 5000 5300)
    pps extract "${@:2}" -C last "$1"
    same "$(cd last/tree && echo *) $(<last/tree/new)" 'folder kept link new z-kept new'
    cmp last/tree/kept <(seq 1 300 && echo more)
    [[ last/tree/kept -ef last/tree/link ]] || fail 'the hard link is a file of its own'
}

entries() { grep -v '^{"\(archive\|snapshot\)"'; }

test_pps_reads_the_plain_folder() { reads "$GOLDEN/plain"; }

test_pps_reads_the_encrypted_folder() { reads "$GOLDEN/encrypted" "$PASSPHRASE"; }

test_reference_decoder_agrees() {
    needs_reference
    { reference "$GOLDEN/plain" && reference "$PASSPHRASE" "$GOLDEN/encrypted"; } >decoded
    diff decoded "$GOLDEN/expected.jsonl"
}

test_reference_decoder_gives_back_what_pps_writes_today() {
    needs_reference
    grep -q '^#define HAVE_ISAL 1' "$PPS_BUILD/config.h" || skip 'needs ISA-L'
    bash "$GOLDEN/make.sh" "$PPS" .
    { reference plain && reference "$PASSPHRASE" encrypted; } >decoded
    diff <(entries <decoded) <(entries <"$GOLDEN/expected.jsonl")
}

# key_for NAME: sets the options that open that folder of good/ or bad/.
key_for() {
    key=()
    [[ $1 != sealed* ]] || key=("$PASSPHRASE")
}

causes() { grep -v '^#' "$GOLDEN/causes.txt"; }

test_pps_reads_each_good_folder() {
    local -A holds=([addresses]=cdefXY [differences]='abc bcd' [revisions]='bcd abc')
    local archive name key id found
    for archive in "$GOLDEN"/good/*; do
        name=${archive##*/} found=()
        key_for "$name"
        expect 0 pps verify "${key[@]}" "$archive"
        for id in $(pps history --json "${key[@]}" "$archive" | grep -oE '[0-9a-f]{32}'); do
            expect 0 pps cat --snapshot="$id" "${key[@]}" "$archive" a
            found+=("$(<"$OUT")")
        done
        same "$name: ${found[*]}" "$name: ${holds[$name]-abc}"
    done
    same "$(pps cat "$GOLDEN/good/differences" b)" bcd
}

test_pps_refuses_each_bad_folder_for_its_cause() {
    local name cause key
    diff <(causes | sed 's/|.*//' | sort) <(cd "$GOLDEN/bad" && printf '%s\n' * | sort)
    while IFS='|' read -r name cause _; do
        key_for "$name"
        expect "$([[ -z $cause ]] && echo 0 || echo 2)" pps verify "${key[@]}" "$GOLDEN/bad/$name"
        [[ $(<"$ERR") == *"$cause"* ]] || fail "$name: not '$cause' but: $(<"$ERR")"
    done < <(causes)
}

test_pps_leaves_alone_what_needs_a_later_release() {
    local name key
    echo new >new
    for name in $(causes | sed -n 's/|.*needs a later release.*//p'); do
        key_for "$name"
        cp -r "$GOLDEN/bad/$name" .
        chmod -R u+w "$name"
        expect 2 pps snapshot "${key[@]}" "$name" new
        said 'needs a later release'
        expect 2 pps prune --keep-last=1 --grace=0 "${key[@]}" "$name"
        said 'needs a later release'
        diff -r "$name" "$GOLDEN/bad/$name"
    done
    for name in version features-*; do
        expect 2 pps repair "$name" "$name"
        said 'needs a later release'
        diff -r "$name" "$GOLDEN/bad/$name"
    done
}

test_reference_decoder_refuses_each_bad_folder_for_its_cause() {
    needs_reference
    local archive plain=()
    for archive in "$GOLDEN"/bad/*; do
        [[ ${archive##*/} == sealed* ]] || plain+=("$archive")
    done
    expect 2 reference "${plain[@]}"
    cp "$ERR" faults
    expect 2 reference "$PASSPHRASE" "$GOLDEN"/bad/sealed*
    diff <(sed 's,.*/,,' faults "$ERR" | sort) <(causes | sed 's/|.*|/: /' | sort)
}

test_folders_by_hand_give_the_same_bytes_and_hold_what_they_state() {
    needs_reference
    PYTHONPATH=$PPS_SOURCE/tests/reference \
        "$interpreter" -B "$PPS_SOURCE/tests/golden/by_hand_folders.py" .
    diff -r good "$GOLDEN/good"
    diff -r bad "$GOLDEN/bad"
}

run_tests
