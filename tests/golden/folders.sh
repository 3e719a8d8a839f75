#!/usr/bin/env bash
# The golden folder archives stay readable, by pps and by the reference decoder.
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

run_tests
