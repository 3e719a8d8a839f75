#!/usr/bin/env bash
# The progress bar, and what the summary after it counts. The work is made to last by a pipe that
# stalls until the bar has been seen.

# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"

make_archive() {
    needs script
    mkdir tree
    seq 40000 >tree/large
    seq 300 >tree/small
    pps create --method=store a.pps tree
    mkfifo pipe
}

has_drawn() {
    [[ -e screen ]] && (($(tr -cd '\033' <screen | wc -c) >= $1))
}

# stalled SHELL_WORDS: runs pps on a terminal, and holds back the end of a.pps, which it reads from
# "pipe", until the bar has been drawn twice.
stalled() {
    rm -f screen
    TERM=xterm SHELL=bash script -qefc "stty cols 80; '$PPS' $1" /dev/null >screen </dev/null &
    {
        head -c 1000 a.pps
        await has_drawn 2
        tail -c +1001 a.pps
    } >pipe
    wait $!
}

last_line() {
    sed 's/\x1b\[K/\r/g' screen | tr '\r' '\n' | grep . | tail -n 1
}

test_the_bar_goes_on_while_the_work_waits() {
    make_archive
    stalled 'extract -C out pipe'
    cmp tree/large out/tree/large
    [[ $(last_line) == *' -> 224.6 KiB, ratio 1.0'* ]] || fail "$(last_line)"
    stalled 'info pipe'
    grep -aq $'\e\\[KArchive:' screen
    stalled 'list pipe >names'
    same "$(wc -l <names)" 3
}

# A hole is long to write and costs nothing to make. pps is stopped once the bar is seen.
test_cat_into_a_device_shows_progress() {
    needs script
    truncate -s 1T hole || skip 'needs a file system with large holes'
    pps create --method=store a.pps hole
    TERM=xterm SHELL=bash script -qefc "echo \$\$ >pid; exec '$PPS' cat a.pps hole hole >/dev/null" \
        /dev/null >screen </dev/null &
    await has_drawn 1
    kill "$(<pid)"
    expect 143 wait $!
}

test_the_summary_of_a_part_has_no_ratio() {
    make_archive
    local words
    for words in 'extract -C out pipe tree/small' 'extract --exclude=large -C out pipe' \
        'extract --skip-old-files -C out pipe' 'diff pipe tree/small' 'export pipe - tree/small >a.tar'; do
        stalled "$words"
        [[ $(last_line) == pipe:*' s'* && $(last_line) != *@(ratio|' -> ')* ]] || fail "$(last_line)"
    done
}

test_the_summary_counts_the_entries_that_were_handled() {
    make_archive
    stalled 'extract -C out pipe tree/small'
    [[ $(last_line) == 'pipe: 1 entry, 1.1 KiB, '* ]] || fail "$(last_line)"
    cp tree/large tree/twin
    pps create --method=store a.pps tree
    stalled 'extract -C all pipe'
    [[ $(last_line) == *' -> 448.1 KiB, ratio 0.5'* ]] || fail "$(last_line)"
}

test_the_summary_of_prune_gives_the_size_before_and_after() {
    seq 40000 >file
    pps snapshot --method=store a.pps file
    seq 50000 52000 >file
    pps snapshot --method=store a.pps file
    local before after
    before=$(pps info a.pps | sed -n 's/^Packed: *\(.*\) (.*/\1/p')
    pps prune -v --keep-last=1 a.pps >/dev/null 2>summary
    after=$(pps info a.pps | sed -n 's/^Packed: *\(.*\) (.*/\1/p')
    [[ $(<summary) == "a.pps: $before -> $after, "[0-9]* ]] || fail "$(<summary)"
}

test_the_summary_counts_all_of_joined_streams() {
    head -c 102400 /dev/zero >file
    pps compress --method=store file file file >a.pps
    expect 0 pps compress -dv a.pps
    said ' -> 300.0 KiB'
}

run_tests
