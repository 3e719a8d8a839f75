#!/bin/bash
# import of zip files: times, names and what precedes them.
# shellcheck source=tests/support/tap.sh
. "$PPS_SOURCE/tests/support/tap.sh"
# shellcheck source=tests/support/trees.sh
. "$PPS_SOURCE/tests/support/trees.sh"
# shellcheck source=tests/support/foreign.sh
. "$PPS_SOURCE/tests/support/foreign.sh"

test_the_exact_time_counts_in_either_header() {
    sample zip_times
    TZ=JST-9 imports 0 zip_times
    local file count=0
    for file in out/*/*; do
        same "$(stat -c %.7Y "$file")" "${file##*/}"
        count=$((count + 1))
    done
    same $count 14
}

test_the_time_that_7_Zip_writes_does_not_depend_on_the_zone() {
    needs 7zz
    touch -d @1600000001.25 f
    TZ=EST5 7zz a -bso0 -tzip in.zip f
    TZ=JST-9 imports 0 in.zip
    same "$(stat -c %.2Y out/f)" 1600000001.25
}

test_an_archive_is_found_after_a_program() {
    needs zip 7zz
    noise 100000 >f
    ln -s f link
    zip -qy plain.zip f link
    zip -qy -fz wide.zip f link
    7zz a -bso0 -snl in.7z f link
    local name
    for name in plain.zip wide.zip in.7z; do
        { echo '#!/bin/sh' && noise 70000 && cat $name; } >program
        imports 0 program
        said 'what precedes its entries, such as a program, is left out'
        cmp f out/link
        imports 0 - < <(cat program)
        cmp f out/link
    done
}

test_joined_Zip64_files_are_refused() {
    needs zip
    touch f
    zip -q -fz one.zip f
    cat one.zip one.zip >in
    imports 2 in
    said 'several zip files joined'
}

test_a_name_that_the_two_headers_dispute_is_named() {
    needs zip
    touch disputed
    zip -q in.zip disputed
    spoil in.zip disputed
    imports 1 in.zip
    said 'disputed: its header and the zip directory differ on its name'
}

run_tests
