#!/usr/bin/env bash
# What a night reads, writes and holds follows its work, and not the length of the history.

# shellcheck source=tests/cli/snapshots/fixtures.sh
source "$PPS_SOURCE/tests/cli/snapshots/fixtures.sh"

# traffic rchar|wchar ARGUMENT...: the bytes that pps reads or writes.
traffic() {
    sh -c 'counter=$1; shift; "$@" && sed -n "s/^$counter: //p" /proc/$$/io' - "$1" "$PPS" "${@:2}"
}

needs_traffic() {
    [[ -r /proc/self/io ]] || skip 'needs /proc/self/io'
}

test_a_long_history_is_handled_under_the_limit_that_it_was_taken_under() {
    mkdir tree
    local night
    for ((night = 1; night <= 40; night++)); do
        touch -d "@$night" tree/{1..1500}
        seq "$night" 900 >tree/log
        ln -f tree/log tree/link
        take -0 --memory=4M
        ((night != 7 && night != 33)) || remember "$night"
    done
    silent pps verify --memory=4M a.pps
    same "$(numbers --memory=4M tree/9)" "$(seq -s ' ' 40)"
    same "$(pps history --memory=4M a.pps | grep -c 'added  tree$')" 40
    pps prune --keep-last=38 --memory=4M a.pps
    holds 7
    holds 33
    pps delete --memory=4M a.pps tree/log
    silent pps verify a.pps
    same "$(pps cat --snapshot=33 a.pps tree/link)" "$(seq 33 900)"
    pps prune --keep-last=1 --memory=4M a.pps
    same "$(numbers)" 40
}

test_verify_reads_shared_bytes_once_and_a_part_reads_its_share() {
    needs_traffic
    mkdir tree
    head -c 12M /dev/urandom >tree/image
    local night size
    for ((night = 1; night <= 8; night++)); do
        poke tree/image $((night * 1000000)) "night $night"
        take --block-size=1M
    done
    size=$(stat -c %s a.pps)
    (($(traffic rchar verify a.pps) < size * 3))
    (($(traffic rchar verify --part=2/4 a.pps) < size / 2))
}

test_a_large_file_is_restored_without_temporary_space() {
    needs_traffic
    mkdir tree
    head -c 24M /dev/urandom | base64 >tree/image
    pps snapshot -0 --block-size=1M a.pps tree
    (($(traffic wchar extract -C out a.pps) < $(stat -c %s tree/image) + 100000))
    cmp tree/image out/tree/image
}

test_trusted_files_are_not_read_even_after_a_prune() {
    needs_traffic
    mkdir tree
    head -c 8M /dev/zero >tree/zeros
    echo passphrase >key
    local options=(--passphrase-file=key --memory=16M)
    take --encrypt "${options[@]}"
    (($(traffic rchar snapshot --trust-mtime "${options[@]}" a.pps tree) < 4000000))
    rm a.pps
    take
    take
    pps prune --keep-last=1 a.pps
    (($(traffic rchar snapshot --trust-mtime a.pps tree) < 4000000))
}

test_an_unwrapped_file_keeps_its_form_until_its_contents_change() {
    needs gzip
    mkdir tree
    gzip -n <"$PPS_SOURCE/man/pps.1" >tree/a.gz
    pps snapshot -1 --recompress a.pps tree
    touch -d @5 tree/a.gz
    pps snapshot -1 --no-recompress a.pps tree
    expect 0 pps list --json a.pps
    printed '"unwrapped":\["gzip"\]'
    change_quietly tree/a.gz x
    pps snapshot -1 --recompress a.pps tree
    pps cat a.pps tree/a.gz | cmp - tree/a.gz
}

test_recovery_records_are_the_same_under_a_memory_limit() {
    has_recovery || skip 'needs ISA-L'
    head -c 9M /dev/urandom >file
    local options=(--method=store --no-dedup --block-size=64k --recovery=50)
    pps create "${options[@]}" free.pps file
    pps create "${options[@]}" --memory=5M tight.pps file
    cmp free.pps tight.pps
}

test_temporary_files_give_way_to_the_output() {
    mkdir small
    unshare -m mount -t tmpfs none small 2>/dev/null || skip 'needs to mount a tmpfs'
    head -c 18M /dev/urandom | base64 >file
    # shellcheck disable=SC2016
    TMPDIR=$PWD/small silent unshare -m sh -c 'mount -t tmpfs -o size=22M none small &&
        "$0" create -0 --block-size=1M small/a.pps file && "$0" verify small/a.pps' "$PPS"
}

run_tests
