#!/usr/bin/env bash
# Writing archives as a user whom the system hems in.

# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"

readonly AS_NOBODY=(setpriv --reuid=65534 --regid=65534 --clear-groups)

# Root may open any file, so it takes the part of another user. Sets `user` to the words for that.
make_scene() {
    umask 022
    make_tree
    echo 'right horse' >key
    cp "$PPS_BUILD/tests/faulty-pps" pps
    mkdir -m 777 place
    user=()
    ((UID != 0)) || user=(env TMPDIR=/tmp "${AS_NOBODY[@]}")
    "${user[@]}" test -x pps || skip 'needs to run as an ordinary user'
}

# masked UMASK ARGUMENT...
masked() (
    umask "$1"
    "${user[@]}" ./pps "${@:2}"
)

test_any_umask_gives_one_file_and_volumes_the_same_mode() {
    make_scene
    local mask
    for mask in 027 177 277 477 777; do
        silent masked "$mask" create --method=store place/a.pps tree
        silent masked "$mask" snapshot --method=store place/s.pps tree
        silent masked "$mask" create --method=store --recovery=0 --volume-size=2k place/v.pps tree
        PPS_REFUSE='rename=ENOSYS link=EPERM' \
            expect 0 masked "$mask" create -0 place/copied.pps tree
        same "$(stat -c %a place/* | sort -u)" "$(printf %o $((0666 & ~0$mask)))"
        same "$(find place -name '.*')" ''
        chmod u+r place/*
        cat place/v.pps.* | cmp - place/a.pps
        rm -f place/*
    done
}

# The kernel gives the files in /proc of a process that is not dumpable to root.
test_a_process_with_a_passphrase_is_not_dumpable() {
    [[ -d /proc/self/fd ]] || skip 'needs /proc'
    make_scene
    pps export <(pps create -0 - tree) a.tar
    mkfifo -m 666 pipe
    "${user[@]}" ./pps import -0 --passphrase-file=key place/a.pps pipe &
    exec 4>pipe
    same "$(stat -c %u "/proc/$!/status")" 0
    cat a.tar >&4
    exec 4>&-
    wait $!
    silent masked 022 delete --passphrase-file=key /dev/fd/3 tree/docs 3<place/a.pps
    silent masked 022 extract --passphrase-file=key --xattrs -C place place/a.pps
    diff -r tree/src place/tree/src
}

test_cap_chown_alone_keeps_an_archives_owner_and_mode() {
    ((UID == 0)) || skip 'needs root'
    make_scene
    user+=(--inh-caps=+chown --ambient-caps=+chown)
    "${user[@]}" true || skip 'needs ambient capabilities'
    pps create -0 place/a.pps tree
    pps create -0 --volume-size=2k place/v.pps tree
    chown 4242:4243 place/* || skip 'needs other users'
    chmod 666 place/*
    silent masked 077 delete place/a.pps tree/docs
    silent masked 077 create --method=store --volume-size=2k place/v.pps tree
    same "$(stat -c %u:%g:%a place/* | sort -u)" 4242:4243:666
    chmod +t place
    expect 0 masked 077 create -0 place/a.pps tree
    said 'sticky folder'
    same "$(find place -name '.*')" ''
}

# mounted SCRIPT COMMAND...: runs the command in a mount namespace that the script has prepared.
mounted() {
    unshare -rm sh -ec "$1"'; exec "$@"' sh "${@:2}"
}

test_archives_are_written_without_proc() {
    make_scene
    local -a bare=(mounted 'mount -t tmpfs none /proc' ./pps)
    "${bare[@]::2}" true || skip 'needs mount namespaces'
    ! grep -qa '__[at]san_init' pps || skip 'needs a build without sanitizers, which read /proc'
    for _ in new again; do
        silent "${bare[@]}" snapshot -0 --passphrase-file=key place/s.pps tree
        silent "${bare[@]}" create -0 place/a.pps tree
        silent "${bare[@]}" merge --force --volume-size=1k place/v.pps place/a.pps
    done
    silent "${bare[@]}" delete place/a.pps tree/docs
    silent pps verify place/a.pps place/v.pps.001
    same "$(pps history --passphrase-file=key place/s.pps | wc -l)" 2
    same "$(find place -name '.*')" ''
}

# The limit shows in the memory that a new key takes, which is at most half of it.
test_memory_high_of_a_parent_group_sets_the_default_limit() {
    echo 'right horse' >key
    echo 0::/parent/child >groups
    # shellcheck disable=SC2016
    local script='mount -t tmpfs none /sys/fs/cgroup; mount --bind groups /proc/$$/cgroup
        mkdir -p /sys/fs/cgroup/parent/child; echo max >/sys/fs/cgroup/parent/child/memory.high
        echo 50331648 >/sys/fs/cgroup/parent/memory.high'
    mounted "$script" true || skip 'needs mount namespaces and control groups'
    silent mounted "$script" "$PPS" create --method=store --passphrase-file=key a.pps key
    same "$(od -An -tu4 -j34 -N4 a.pps | xargs)" 16384
}

run_tests
