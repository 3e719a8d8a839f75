#!/usr/bin/env bash
# A signal ends a command at once, whatever it waits for, and leaves nothing half done.

# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"

# start COMMAND...: runs it in the background, and sets `job` and `process`.
start() {
    env --default-signal "$@" <&0 &
    job=$! process=$!
}

has_child() {
    process=$(pgrep -P "$job")
}

start_as_process_1() {
    needs unshare pgrep
    unshare -rpf true || skip 'needs PID namespaces'
    start unshare -rpf "$@" <&0
    await has_child
}

# stop SIGNAL
stop() {
    kill "-$1" "$process"
    expect $((128 + $(kill -l "$1"))) wait "$job"
}

is_larger_than() {
    (($(wc -c <"$1") > $2))
}

# Makes `tree`, whose names fill a pipe, and holds `names` open without reading. With -v, a command
# then stops in the middle of its work.
make_jam() {
    mkdir tree
    seq 100000 199999 | split -l 200 -d -a 3 - "tree/$(printf %0200d 0)"
    mkfifo names
    exec 8<>names
    ulimit -c 0
}

readonly JAMMED=(-v --method=store --no-dedup --block-size=4k --threads=1)

empty_jam() {
    exec 8<&-
    exec 8<>names
}

# is_undone STARTER COMMAND SIGNAL OPTION...
is_undone() {
    cp a.pps before.pps
    "$1" "$PPS" "$2" "${JAMMED[@]}" "${@:4}" a.pps tree tree tree >names
    await is_larger_than a.pps $(($(wc -c <before.pps) + 1000))
    stop "$3"
    cmp a.pps before.pps
    empty_jam
}

test_every_stopping_signal_undoes_an_append() {
    make_jam
    echo text >file
    pps create -0 a.pps file
    local signal
    for signal in HUP INT QUIT TERM USR1 USR2 ALRM XCPU RTMIN+3; do
        is_undone start append "$signal"
    done
}

# stopped_at CALL NUMBER ARGUMENT...: pps gets SIGTERM at that system call, if it makes so many.
stopped_at() {
    ASAN_OPTIONS=${ASAN_OPTIONS-}:detect_leaks=0 strace -o /dev/null -e "trace=$1" \
        -e "inject=$1:signal=TERM:when=$2" "$PPS" "${@:3}"
}

test_a_snapshot_is_undone_at_every_write_and_sync() {
    needs strace
    stopped_at fsync 1 --version >/dev/null || skip 'needs to trace processes'
    seq 3000 >file
    pps snapshot -0 before.pps file
    seq 9000 >file
    local call number status
    for call in write fsync; do
        cp before.pps a.pps
        for ((number = 1; ; number++)); do
            status=0
            stopped_at "$call" "$number" snapshot -0 a.pps file || status=$?
            ((status != 0)) || break
            same "$status" 143
            cmp a.pps before.pps
        done
        ((number > 2))
        same "$(pps history a.pps | wc -l)" 2
    done
}

test_what_a_killed_append_left_does_not_mislead_the_undoing() {
    make_jam
    echo text >file
    pps create -0 a.pps file
    start "$PPS" append "${JAMMED[@]}" a.pps tree tree tree >names
    await is_larger_than a.pps 10000
    stop KILL
    empty_jam
    start "$PPS" append "${JAMMED[@]}" a.pps tree tree tree >names
    head -c 100000 <&8 >/dev/null
    stop TERM
    silent pps verify a.pps
    same "$(names a.pps)" file
}

test_process_1_undoes_an_encrypted_append_and_fails() {
    make_jam
    echo 'right horse' >key
    PPS=$PPS_BUILD/tests/faulty-pps
    pps create -0 --passphrase-file=key a.pps key
    is_undone start_as_process_1 append TERM --passphrase-file=key
}

test_process_1_ends_while_it_waits_for_a_pipe() {
    seq 100000 >large
    pps create --method=store a.pps large
    mkfifo pipe
    mkdir out
    local run
    for run in 'large create out/b.pps -T -' 'a.pps extract -C out -' \
        'a.pps merge --volume-size=64k out/v.pps -'; do
        exec 9<>pipe
        # shellcheck disable=SC2086
        start_as_process_1 "$PPS" ${run#* } <pipe
        head -c 500000 "${run%% *}" >&9 # returns once most of that has been read
        stop INT
        exec 9>&-
        same "$(ls -A out)" ''
    done
}

test_process_1_ends_while_it_waits_for_a_lock() {
    needs flock
    echo text >file
    pps snapshot -0 a.pps file
    exec 9<a.pps
    flock 9
    start_as_process_1 "$PPS" snapshot a.pps file 2>messages 9<&-
    await grep -q 'a.pps: waiting for another command' messages
    stop TERM
}

has_lock_file() {
    compgen -G '.pps-lock-*' >/dev/null
}

test_a_first_append_leaves_nothing() {
    make_jam
    start "$PPS" append "${JAMMED[@]}" a.pps tree tree tree >names
    await has_lock_file
    stop TERM
    same "$(ls -A)" $'names\ntree'
}

test_a_file_that_was_filled_in_place_is_emptied() {
    [[ -d /proc/self/fd ]] || skip 'needs /proc'
    make_jam
    : >a.pps
    start "$PPS" create "${JAMMED[@]}" /dev/fd/3 tree tree tree >names 3<a.pps
    await is_larger_than a.pps 0
    stop TERM
    [[ ! -s a.pps ]]
}

run_tests
