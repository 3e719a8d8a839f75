#!/usr/bin/env bash
# Damage, full disks, limits and signals.

# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"

to_full_disk() {
    "$@" >/dev/full
}

test_a_full_disk_is_an_error_with_its_cause() {
    [[ -w /dev/full ]] || skip 'needs /dev/full'
    make_tree
    pps create a.pps tree
    local command
    for command in 'create - tree' 'list a.pps' 'info a.pps' 'cat a.pps tree/numbers.txt' \
        'export a.pps -' 'merge - a.pps' 'compress tree/numbers.txt' --help; do
        # shellcheck disable=SC2086
        expect 2 to_full_disk pps $command
        said 'No space left on device'
    done
}

test_a_failed_write_leaves_what_was_there() {
    make_blocks
    cp blocks.pps before.pps
    expect 2 limited -f 4 pps create --method=store blocks.pps blocks
    said 'blocks.pps: .*File too large'
    expect 2 limited -f 4 pps delete blocks.pps blocks/1
    said 'File too large'
    cmp blocks.pps before.pps
    echo mine >blocks/1
    expect 2 limited -f 4 pps extract blocks.pps blocks/1
    said 'blocks/1: .*File too large'
    same "$(cat blocks/1)" mine
    same "$(find . -type f | wc -l)" 6
}

test_a_closed_pipe_is_an_error_with_its_cause() {
    seq 1 300000 >file
    expect 2 to_closed_pipe pps create --method=store - file
    said 'Broken pipe'
}

test_a_cut_archive_is_called_truncated() {
    make_blocks
    local size
    size=$(wc -c <blocks.pps)
    head -c $((size - 1)) blocks.pps >cut.pps
    expect 2 pps verify --quick cut.pps
    said truncated
    expect 2 piped cut.pps pps list -
    said truncated
    head -c $((size * 5 / 8)) blocks.pps >cut.pps
    expect 2 pps extract -C out cut.pps
    said truncated
    same "$(echo out/blocks/*)" 'out/blocks/1 out/blocks/2'
}

test_one_damaged_block_loses_only_its_entries() {
    make_blocks
    damage blocks.pps 'file 2 line 7'
    expect 2 pps verify blocks.pps
    said 'blocks/2: .*damaged'
    expect 2 pps verify --quick blocks.pps
    said damaged
    expect 2 pps extract -C out blocks.pps
    said 'blocks/2: .*damaged'
    same "$(echo out/blocks/*)" 'out/blocks/1 out/blocks/3 out/blocks/4'
    pps cat blocks.pps blocks/4 | cmp - blocks/4
}

test_other_formats_are_named() {
    make_tree
    tar -cf a.tar tree
    tar --format=v7 -cf old.tar tree
    gzip -k a.tar
    pps create a.pps tree
    pps export a.pps a.zip 2>/dev/null
    local pair
    for pair in a.tar:tar old.tar:tar a.tar.gz:gzip a.zip:zip; do
        expect 2 pps list "${pair%:*}"
        said "is a ${pair#*:} .*pps import"
        expect 2 piped "${pair%:*}" pps extract -
        said "is a ${pair#*:} .*pps import"
    done
    expect 2 pps verify tree/numbers.txt
    said 'not a .pps archive'
    expect 2 pps list tree
    said 'Is a directory'
    expect 2 pps import b.pps a.pps
    said 'already'
}

test_a_file_that_is_no_archive_is_not_overwritten() {
    echo notes >notes.txt
    echo draft >draft.txt
    : >empty
    silent pps create empty draft.txt
    silent pps create empty notes.txt
    tar -cf a.tar draft.txt
    local command
    for command in 'create notes.txt draft.txt' 'merge notes.txt empty' 'import notes.txt a.tar' \
        'export empty notes.txt' 'repair empty notes.txt' 'create a.tar draft.txt' \
        'export empty empty'; do
        # shellcheck disable=SC2086
        expect 2 pps $command
        said 'exists and is not .*--force'
    done
    same "$(cat notes.txt)" notes
    silent pps create --force notes.txt draft.txt
    same "$(names notes.txt)" draft.txt
}

test_a_missing_path_leaves_no_archive() {
    touch file
    expect 2 pps create a.pps file absent
    said 'absent: .*No such file'
    same "$(ls -A)" file
}

test_ctrl_c_leaves_no_temporary_file() {
    mkdir work
    mkfifo pipe
    seq 1 300000 >file
    pps create --method=store --block-size=16k a.pps file
    tar -cf a.tar file
    local run
    for run in 'a.pps extract -C work -' 'a.tar import --method=store work/b.pps -'; do
        # shellcheck disable=SC2086
        env --default-signal=INT "$PPS" ${run#* } <pipe &
        exec 9>pipe
        head -c 1000000 "${run%% *}" >&9 # returns once most of that has been read
        kill -INT $!
        expect 130 wait $!
        exec 9>&-
        same "$(ls -A work)" ''
    done
}

# on_terminal COLUMNS SHELL_COMMAND
on_terminal() {
    TERM=xterm SHELL=bash script -qec "stty cols $1; $2" /dev/null
}

test_no_archive_goes_to_a_terminal() {
    needs script
    touch file
    expect 2 on_terminal 80 "'$PPS' compress <file"
    printed 'terminal'
    expect 2 on_terminal 80 "'$PPS' -c file"
    printed 'terminal'
    expect 2 on_terminal 80 "'$PPS' compress -d"
    printed 'terminal; name a file[^,]*$'
}

test_progress_fits_a_narrow_terminal_and_ends_in_a_summary() {
    needs script
    local slow="{ seq 30000; sleep 0.7; seq 30000; } | '$PPS' compress --method=store"
    expect 0 on_terminal 80 "$slow -q >a.pps"
    same "$(cat "$OUT")" ''
    expect 0 on_terminal 30 "$slow >a.pps"
    printed 'KiB -> .*KiB'
    same "$(sed 's/\x1b\[K//g' "$OUT" | tr '\r' '\n' | awk 'length >= 30')" ''
}

run_tests
