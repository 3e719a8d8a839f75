#!/bin/bash
# file(1) and desktops know an archive by its contents.
# shellcheck source=tests/support/tap.sh
. "$PPS_SOURCE/tests/support/tap.sh"

make_archive() {
    echo hello >greeting
    pps create archive greeting
}

describe() { file -b -m "$PPS_SOURCE/format-spec/pps.magic" "$@"; }

test_file_names_the_format() {
    needs file
    make_archive
    same "$(describe archive)" 'pps archive, format 1'
    same "$(describe --mime-type archive)" application/x-pps
    [[ $(describe greeting) != *pps* ]]
}

test_the_mime_database_holds_the_signature() {
    needs update-mime-database
    make_archive
    mkdir -p mime/packages
    cp "$PPS_SOURCE/format-spec/pps.xml" mime/packages
    XDG_DATA_HOME=$PWD expect 0 update-mime-database mime
    same "$(cat "$ERR")" ''
    grep -q 'application/x-pps:\*\.pps$' mime/globs2
    # The one rule's value ends the file, but for a newline.
    cmp <(tail -c 9 mime/magic | head -c 8) <(head -c 8 archive)
}

run_tests
