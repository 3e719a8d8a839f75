#!/usr/bin/env bash
# Limits on memory and output, and the cost of scale. PPS_FULL_TESTS=1 tries a million files.

# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"

# within MIB ARGUMENT...: runs pps with that much address space beyond what it needs to start.
within() {
    limited -v $((base + $1 * 1024)) timeout 600 "$PPS" "${@:2}"
}

needs_ulimit() {
    [[ ${PPS_COMPILE-} != *-fsanitize=* ]] || skip 'sanitizers need more address space'
    for ((base = 8192; base < 500000; base += 8192)); do
        if limited -v "$base" pps --version >/dev/null 2>&1; then return; fi
    done
    fail "pps does not start in $base KiB"
}

# Takes little time to code, though its model must be ready for the worst.
make_large() {
    local line
    line=$(seq -s ' ' 1000)
    head -c "$1" < <(yes "$line" || true) >large
}

test_a_tight_limit_gives_blocks_that_fit_it_on_any_number_of_threads() {
    make_large 6000000
    pps create free.pps large
    expect 2 pps verify --memory=40M free.pps
    said 'needs [0-9]+ MiB.*memory limit of 40 MiB'
    silent pps create --memory=40M --threads=1 a.pps large
    silent pps create --memory=40M --threads=4 b.pps large
    cmp a.pps b.pps
    pps cat --memory=40M a.pps large | cmp - large
}

test_a_limit_that_is_not_reached_changes_nothing() {
    seq 5000 >file
    pps create free.pps file
    pps create --memory=40M a.pps file
    cmp a.pps free.pps
}

test_a_given_block_size_is_kept_or_refused() {
    make_large 3000000
    silent pps create --memory=100M --block-size=3M a.pps large
    expect 0 pps info a.pps
    printed '^Blocks: +1$'
    silent pps verify --memory=100M a.pps
    expect 2 pps create --memory=8M --block-size=3M b.pps large
    said 'memory limit'
    expect 2 pps create --memory=10k b.pps large
    said 'memory limit'
    [[ ! -e b.pps ]]
}

test_the_default_method_adapts_to_little_address_space() {
    needs_ulimit
    make_large 6000000
    local level
    for level in -1 -6 -9; do
        silent within 60 create "$level" --threads=64 a.pps large
        within 60 cat --threads=64 a.pps large | cmp - large
    done
}

test_the_fast_level_fits_each_limit_though_its_last_block_is_small() {
    needs_ulimit
    make_large 6000000
    local mib
    for mib in 14 22 38 46; do
        silent within "$mib" create -1 a.pps large
    done
}

test_many_threads_give_way_and_the_bytes_stay() {
    needs_ulimit
    make_large 4000000
    pps create --threads=1 --block-size=256k free.pps large
    silent within 250 create --threads=64 --block-size=256k a.pps large
    cmp a.pps free.pps
    within 250 cat --threads=64 a.pps large | cmp - large
}

test_an_archive_that_needs_too_much_is_refused_and_still_listed() {
    needs_ulimit
    make_large 6000000
    pps create a.pps large
    expect 2 within 30 extract -C out a.pps
    said 'needs [0-9]+ MiB.*memory limit'
    [[ ! -e out/large ]]
    same "$(within 30 list a.pps)" large
}

test_a_terabyte_of_holes_stops_at_max_output() {
    needs_ulimit
    truncate -s 1M bomb
    (($(stat -c %b bomb) == 0)) || skip 'needs a file system with holes'
    truncate -s 1T bomb || skip 'needs a file system with large files'
    pps create a.pps bomb
    local command
    for command in 'extract -C out a.pps' 'cat a.pps bomb' 'compress -d a.pps'; do
        # shellcheck disable=SC2086
        expect 2 within 30 $command --max-output=1M
        said 'bomb: .*max-output'
        (($(wc -c <"$OUT") <= 1048576))
    done
    [[ ! -e out/bomb ]]
}

test_a_record_that_claims_4_GiB_is_refused_at_once() {
    needs_ulimit
    local header='\xb5\x70\x01\xff\xff\xff\xff\0\0\0\0\0\0\0\0' command
    {
        printf %b '\x89PPS\r\n\x1a\n\x01\xfe' "$header"
        # gzip's trailer has the CRC-32, here of the offset and the header.
        printf %b '\x0a\0\0\0\0\0\0\0' "$header" | gzip | tail -c 8 | head -c 4
    } >a.pps
    for command in list verify extract; do
        expect 2 within 8 "$command" a.pps
        said 'past the size limit of 17 MiB'
    done
}

test_a_late_file_needs_only_its_own_block() {
    mkdir tree
    make_large 3000000
    mv large tree/a
    seq 100 >tree/z
    pps create --block-size=3000000 a.pps tree
    # The first block is past this limit, so it cannot have been decoded.
    expect 2 pps cat --memory=20M a.pps tree/a
    said 'memory limit'
    pps cat --memory=20M a.pps tree/z | cmp - tree/z
}

# The files are reached again and again through links, which spares making them all.
test_many_files_take_at_most_300_bytes_each() {
    needs_ulimit
    local folders=$((${PPS_FULL_TESTS:-0} ? 1000 : 30)) i
    mkdir files tree
    for ((i = 0; i < 1000; i++)); do : >"files/file-number-$i.txt"; done
    for ((i = 0; i < folders; i++)); do ln -s ../files "tree/$i"; done
    local allowed=$((4 + folders * 1000 * 300 / 1048576))
    silent within "$allowed" create -h --method=store a.pps tree
    silent within "$allowed" verify a.pps
    same "$(within "$allowed" list a.pps | wc -l)" $((folders * 1001 + 1))
}

run_tests
