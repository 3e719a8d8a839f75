#!/usr/bin/env bash
# compress, used as gzip is.

# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"

make_files() {
    seq 300 >a
    seq -f 'line %g' 200 >b
    cat a b >both
    pps compress --method=store a >a.pps
    pps compress --method=store b >b.pps
}

test_the_flags_of_gzip_are_taken() {
    make_files
    local flag
    for flag in -k --keep -c --stdout -f -T0 -kfc; do
        expect 0 pps compress --method=store "$flag" a
        cmp "$OUT" a.pps
    done
    [[ -e a ]]
}

test_several_files_become_joined_streams() {
    make_files
    expect 0 piped b pps compress --method=store a - b
    cat a.pps <(pps compress --method=store <b) b.pps | cmp - "$OUT"
    expect 0 pps compress -d a.pps b.pps
    cmp "$OUT" both
}

test_a_bad_file_does_not_stop_the_others() {
    make_files
    mkdir folder
    expect 2 pps compress --method=store absent a folder b
    said '^pps: absent: .*No such file'
    said '^pps: folder: .*Is a directory'
    cat a.pps b.pps | cmp - "$OUT"
    gzip -k a
    head -c 20 a.pps >cut.pps
    expect 2 pps compress -d absent a.pps folder a.gz both cut.pps b.pps
    said '^pps: a.gz: this is a gzip file'
    said '^pps: both: not a .pps archive'
    said '^pps: cut.pps: .*truncated'
    cmp "$OUT" both
}

test_the_output_is_not_read_as_an_input() {
    make_files
    local status=0
    # shellcheck disable=SC2094
    pps compress --method=store a all b >all 2>"$ERR" || status=$?
    same "$status" 2
    said '^pps: all: is standard output too'
    cat a.pps b.pps | cmp - all
}

test_t_checks_every_stream_and_writes_nothing() {
    make_files
    cat a.pps b.pps >both.pps
    silent pps compress -t a.pps both.pps
    silent piped both.pps pps compress -dt
    damage both.pps 'line 77'
    expect 2 pps compress -t both.pps a.pps
    said damaged
    same "$(<"$OUT")" ''
    expect 2 pps compress -tf a
    said 'not a .pps archive'
}

test_dcf_passes_other_data_through() {
    make_files
    seq 30000 >long
    head -c 512 long >one-head
    gzip -k a
    : >empty
    expect 0 pps compress -dcf a.pps empty long one-head a.gz b.pps
    cat a long one-head a.gz b | cmp - "$OUT"
    expect 0 piped long pps compress -dcf
    cmp "$OUT" long
    damage b.pps 'line 77'
    expect 2 pps compress -dcf b.pps
    said damaged
}

test_max_output_counts_all_files_together() {
    make_files
    local size
    size=$(wc -c <both)
    expect 0 pps compress -df --max-output="$size" a.pps b
    expect 2 pps compress -df --max-output=$((size - 1)) a.pps b
    said max-output
    expect 2 pps compress -d --max-output=$((size - 1)) a.pps b.pps
    said max-output
    size=$(cat a.pps b.pps | wc -c)
    expect 0 pps compress --method=store --max-output="$size" a b
    cat a.pps b.pps | cmp - "$OUT"
    expect 2 pps compress --method=store --max-output=$((size - 1)) a b
    said max-output
}

test_a_full_disk_stops_the_expanding_at_once() {
    [[ -w /dev/full ]] || skip 'needs /dev/full'
    make_files
    local status=0
    pps compress -d a.pps b.pps >/dev/full 2>"$ERR" || status=$?
    same "$status $(grep -c 'No space left' "$ERR")" '2 1'
}

test_a_closed_pipe_ends_it_by_sigpipe() {
    seq 300000 >long
    pps compress --method=store long >long.pps
    local command
    for command in '--method=store long' '-d long.pps' '-df long'; do
        # shellcheck disable=SC2086
        expect 141 to_closed_pipe pps compress $command
        same "$(<"$ERR")" ''
    done
}

run_tests
