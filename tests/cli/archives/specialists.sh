#!/usr/bin/env bash
# The methods for tables and arrays as a user meets them, and --compat=1.1.

# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"

# Readings that drift, as text.
make_table() {
    awk 'BEGIN {
        for (i = 0; i < 4000; i++) {
            dice = (dice * 1103 + 12345) % 65521
            price += dice % 41 - 20
            printf "%d,%.2f,%.1f\n", 1700000000 + 60 * i, 1460 + price / 100, 30 * sin(i / 50)
        }
    }' >table.csv
}

# make_picture ROWS: a smooth grey picture with a little noise.
make_picture() {
    LC_ALL=C awk -v rows="$1" 'BEGIN {
        printf "P5\n400 %d\n255\n", rows
        for (i = 0; i < 400 * rows; i++) {
            dice = (dice * 1103 + 12345) % 65521
            printf "%c", 128 + int(100 * sin(i % 400 / 7) * cos(int(i / 400) / 9)) + dice % 3
        }
    }' >picture.pgm
}

# uses ARCHIVE METHOD
uses() { pps info "$1" | grep -qw "$2" || fail "$1 lacks $2: $(pps info "$1")"; }

has_no_specialist() { ! pps info "$1" | grep -Ew 'numbers|samples' || fail "$1 has a specialist"; }

test_list_and_info_show_them() {
    make_table
    make_picture 200
    pps create --no-solid a.pps table.csv picture.pgm
    uses a.pps numbers
    uses a.pps samples
    pps list -v a.pps | grep -q 'numbers .*table.csv'
    pps list -v a.pps | grep -q 'samples .*picture.pgm'
    pps cat a.pps table.csv | cmp - table.csv
    pps cat a.pps picture.pgm | cmp - picture.pgm
}

test_they_apply_inside_gzip_and_tar() {
    needs gzip
    make_table
    make_picture 200
    local pair
    for pair in table.csv:numbers picture.pgm:samples; do
        tar -cf - "${pair%:*}" | gzip >in.tgz
        pps compress <in.tgz >a.pps
        uses a.pps "${pair#*:}"
        pps compress -d <a.pps | cmp - in.tgz
    done
}

test_the_layout_lasts_through_snapshots_and_prune() {
    mkdir tree
    local rows
    for rows in 600 900; do
        (cd tree && make_picture "$rows")
        pps snapshot a.pps tree
    done
    pps prune --keep-last=1 a.pps
    pps snapshot fresh.pps tree
    uses a.pps samples
    (($(stat -c %s a.pps) * 100 < $(stat -c %s fresh.pps) * 106)) || fail "$(stat -c %s ./*.pps)"
    pps cat a.pps tree/picture.pgm | cmp - tree/picture.pgm
}

test_a_low_memory_limit_does_without_them() {
    make_picture 200
    pps create --memory=12M a.pps picture.pgm
    pps verify --memory=12M a.pps
}

test_compat_turns_them_off() {
    make_table
    make_picture 200
    local release
    for release in 1.0 1.1 1.1.0; do
        pps create --force --compat="$release" a.pps table.csv picture.pgm
        has_no_specialist a.pps
    done
    pps snapshot --compat=1.1 history.pps table.csv picture.pgm
    pps snapshot --compat=1.1 history.pps table.csv
    pps prune --compat=1.1 --keep-last=1 history.pps
    has_no_specialist history.pps
}

test_compat_refuses_what_1_1_0_cannot_read() {
    make_table
    pps create a.pps table.csv
    pps snapshot history.pps table.csv
    pps snapshot history.pps table.csv
    cksum ./*.pps >sums
    local words
    for words in 'append a.pps sums' 'merge b.pps a.pps' 'create --method=numbers b.pps sums' \
        'snapshot history.pps sums' 'prune --keep-last=1 history.pps'; do
        # shellcheck disable=SC2086
        expect 2 pps $words --compat=1.1
        said '1\.1\.0'
    done
    cksum ./*.pps | cmp - sums
}

test_compat_adds_no_snapshot_to_later_wrappers() {
    needs gzip
    make_table
    gzip <table.csv | base64 -w0 | sed 's,/,\\/,g' >escaped
    pps snapshot --method=bounded a.pps escaped
    cp a.pps before
    expect 2 pps snapshot --compat=1.1 a.pps escaped
    said '1\.1\.0 cannot read the earlier snapshots.* unwrapped'
    cmp a.pps before
    pps repack --compat=1.1 a.pps
    pps snapshot --compat=1.1 a.pps escaped
}

test_compat_adds_no_snapshot_to_encrypted_covers() {
    has_recovery || skip 'needs ISA-L'
    local night cheap=$PPS_BUILD/tests/faulty-pps key=--passphrase-file=key
    (umask 77 && echo secret >key)
    for night in {1..6}; do
        seq "$night" 300 >file
        "$cheap" snapshot -0 --recovery=10 "$key" a.pps file
    done
    cp a.pps before
    expect 2 pps snapshot --compat=1.1 "$key" a.pps file
    said '1\.1\.0 cannot read .* cover records'
    cmp a.pps before
    "$cheap" repack --compat=1.1 "$key" a.pps
    pps snapshot --compat=1.1 "$key" a.pps file
}

run_tests
