#!/usr/bin/env bash
# Descriptors, FIFOs and devices as the names of archives.

# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"

make_archive() {
    [[ -d /proc/self/fd ]] || skip 'needs /proc'
    echo one >one
    echo two >two
    pps create a.pps one two
}

test_an_archive_reaches_the_open_file_under_every_spelling() {
    make_archive
    ln -s /dev/stdout link
    ln -s /dev/fd numbers
    local name
    for name in /dev/stdout /dev/fd/1 /proc/self/fd/3 /dev/./fd/3 link numbers/3 \
        /proc/thread-self/fd/1 "/proc/$BASHPID/fd/3"; do
        # shellcheck disable=SC2094
        exec 3>nameless 4<nameless
        rm nameless
        pps create -v "$name" one two >&3 2>"$ERR"
        cmp - a.pps <&4
        same "$(<"$ERR")" $'one\ntwo'
    done
    same "$(echo ./*)" './a.pps ./link ./numbers ./one ./two'
}

test_appending_redirection_keeps_what_the_file_held() {
    make_archive
    local command
    for command in 'create /dev/stdout one two' 'merge /dev/stdout a.pps' 'repair a.pps /dev/stdout'; do
        echo 'a heading' >out
        # shellcheck disable=SC2086
        pps $command -v >>out
        cat <(echo 'a heading') a.pps | cmp - out
    done
}

test_import_and_export_reach_the_open_file() {
    make_archive
    pps export a.pps a.tar
    pps import b.pps a.tar
    echo 'a heading' >out
    pps export -v a.pps /dev/stdout >>out
    pps import -v /dev/fd/3 /dev/stdin 3>>out <a.tar
    cat <(echo 'a heading') <(pps export a.pps -) b.pps | cmp - out
}

test_a_descriptor_in_the_midst_of_a_file_is_guarded_and_leaves_no_tail() {
    make_archive
    seq 1000 | tee notes >copy
    expect 2 pps create /dev/fd/3 one two 3<>notes
    said 'exists and is not .*--force'
    cmp notes copy
    silent pps create --force /dev/fd/3 one two 3<>notes
    cmp notes a.pps
}

test_an_open_archive_is_changed_where_its_holder_sees_it() {
    make_archive
    exec 3<>a.pps
    rm a.pps
    silent pps delete /dev/fd/3 one
    same "$(names /dev/fd/3)" two
    pps append -v /dev/stdout one >&3 2>"$ERR"
    same "$(<"$ERR")" one
    pps delete -v /dev/stdout two >&3 2>"$ERR"
    same "$(<"$ERR")" two
    silent pps verify /dev/stdin <&3
    same "$(names /dev/stdin <&3)" one
    same "$(echo ./*)" './one ./two'
}

test_a_descriptor_that_was_not_passed_is_refused() {
    make_archive
    cp a.pps before.pps
    expect 2 pps repair --force a.pps /dev/fd/3 3>&-
    said 'Bad file descriptor'
    expect 2 piped one pps create /dev/stdin one
    said 'Bad file descriptor'
    cmp a.pps before.pps
}

test_nothing_is_printed_or_merged_into_the_archive_itself() {
    make_archive
    cp a.pps before.pps
    local status=0
    # shellcheck disable=SC2094
    pps merge - a.pps >>a.pps 2>"$ERR" || status=$?
    same "$status" 2
    said 'is an input too'
    cmp a.pps before.pps
    status=0
    pps create -v /dev/stdout one >out 2>&1 || status=$?
    same "$status $(<out)" '2 pps: -v would print into the archive, which is standard error too'
}

test_fifos_and_devices_are_streams() {
    make_archive
    mkfifo pipe
    "$PPS" create pipe one two &
    cmp pipe a.pps
    wait $!
    cat a.pps >pipe &
    same "$(pps cat pipe two)" two
    same "$(piped a.pps names /dev/stdin)" 'one two'
    same "$(pps create -v /dev/null one)" one
    same "$(pps create -v /dev/null one 2>&1 >/dev/null)" ''
    local command
    for command in 'append pipe one' 'delete pipe one' 'delete /dev/null one'; do
        # shellcheck disable=SC2086
        expect 2 pps $command
        said 'only an archive in a regular file'
    done
    [[ -p pipe && -c /dev/null ]]
}

test_a_socket_serves_as_standard_input_and_output() {
    needs python3
    make_archive
    python3 - "$PPS" <<'END'
import socket, subprocess, sys
ours, theirs = socket.socketpair()
subprocess.run([sys.argv[1], "create", "/dev/stdout", "one"], stdout=theirs, check=True)
theirs.close()
assert subprocess.check_output([sys.argv[1], "list", "/dev/stdin"], stdin=ours) == b"one\n"
END
}

run_tests
