#!/bin/bash
# Pipes, files whose size is wrong, and files under a lease.
# shellcheck source=tests/support/walks.sh
. "$PPS_SOURCE/tests/support/walks.sh"

test_a_descriptor_that_is_named_gets_a_warning() {
    [[ -L /dev/stdin && -d /dev/fd/ ]] || skip 'needs /dev/stdin and /dev/fd'
    echo text >file
    local command
    for command in snapshot create 'create -h'; do
        rm -f a.pps
        # shellcheck disable=SC2086
        expect 1 pps $command a.pps file /dev/stdin <(echo one) < <(echo two)
        said '/dev/stdin: stands for a pipe or an open file, whose data is not stored'
        said '/dev/fd/[0-9]+: stands for a pipe'
    done
    expect 1 pps create a.pps /dev/stdin <file
    said 'whose data is not stored'
    expect 0 pps create -h a.pps /dev/stdin <file
    same "$(pps cat a.pps dev/stdin)" text
}

test_a_link_to_a_descriptor_is_not_removed() {
    ln -s /dev/stdin input
    expect 1 pps create --remove-files a.pps input < <(:)
    said 'input: .*not removed'
    [[ -L input ]]
}

test_a_FIFO_is_reported_only_where_it_is_named() {
    mkdir tree
    mkfifo tree/fifo
    touch tree/file
    expect 1 pps create a.pps tree/fifo
    said 'tree/fifo: is stored as a FIFO, without the data'
    expect 1 pps snapshot s.pps tree/fifo tree/file
    said 'tree/fifo: is stored as a FIFO'
    expect 0 pps create a.pps tree/fifo tree/file
    said 'tree/fifo: is stored as a FIFO'
    expect 0 pps snapshot s.pps tree
    silent
    expect 0 pps snapshot s.pps --no-recursion -T - < <(find tree)
    silent
}

# stored_whole FILE
stored_whole() {
    [[ -r $1 ]] || skip "needs $1"
    local command
    for command in create snapshot 'snapshot --trust-mtime'; do
        # shellcheck disable=SC2086
        expect 0 pps $command "${command% *}.pps" -C / "${1#/}"
        silent
        pps cat "${command% *}.pps" "${1#/}" | cmp - <(cat "$1")
    done
    expect 0 pps diff -C / snapshot.pps
}

test_a_file_whose_size_is_zero_is_stored_whole() {
    stored_whole /proc/version
}

test_a_file_whose_size_is_a_page_is_stored_whole() {
    stored_whole /sys/devices/system/cpu/possible
}

test_a_file_without_a_size_or_an_end_gets_a_warning() {
    [[ -r /proc/self/pagemap && $(getconf LONG_BIT) == 64 ]] || skip 'needs a large pagemap'
    expect 1 pps create a.pps "/proc/$BASHPID/pagemap"
    said 'pagemap: cannot read over 64M from a file of unknown size'
}

# leased FILE COMMAND...: runs it while another process holds a lease, which it yields when asked.
leased() {
    python3 -c '
import fcntl, os, signal, subprocess, sys
fd = os.open(sys.argv[1], os.O_RDWR)
signal.signal(signal.SIGIO, lambda *_: os.close(fd))
fcntl.fcntl(fd, fcntl.F_SETLEASE, fcntl.F_WRLCK)
sys.exit(subprocess.run(sys.argv[2:]).returncode)' "$@"
}

test_a_leased_file_is_waited_for() {
    needs python3
    mkdir tree cache
    echo text >tree/file
    touch cache/{tag,junk}
    leased tree/file true || skip 'needs leases'
    expect 0 leased tree/file "$PPS" create --method=store a.pps tree
    same "$(pps cat a.pps tree/file)" text
    expect 0 leased tree/file "$PPS" diff a.pps
    expect 0 leased cache/tag "$PPS" create --exclude-tag-under=tag b.pps cache
    same "$(names b.pps)" cache
    echo old >tree/file
    expect 0 leased tree/file "$PPS" extract --overwrite a.pps
    same "$(cat tree/file)" text
}

run_tests
