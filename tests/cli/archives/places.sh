#!/usr/bin/env bash
# Archives on file systems and in folders that allow less than a local disk does.

# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"

make_archive() {
    umask 022
    echo one >one
    echo two >two
    mkdir place
    pps create place/a.pps one
}

test_archives_are_written_and_extracted_whatever_is_lacking() {
    make_archive
    local lack
    for lack in link=EPERM link=EACCES link=EOPNOTSUPP 'link=ENOENT proc=ENOENT' tmpfile=EISDIR \
        'tmpfile=EOPNOTSUPP rename-flags=EINVAL' 'link=ENOSYS rename-flags=EPERM' \
        fsync-folder=EINVAL fsync-folder=EBADF fsync-folder=EACCES flock-read-only=EBADF; do
        rm -rf place/* out
        silent lacking "$lack" append place/a.pps one
        silent lacking "$lack" create place/a.pps one two
        silent lacking "$lack" delete place/a.pps one
        silent lacking "$lack" merge place/b.pps place/a.pps
        silent lacking "$lack" extract -C out place/b.pps
        silent piped place/b.pps lacking "$lack" extract -C out -
        same "$(piped place/b.pps lacking "$lack" cat - two)" two
        same "$(find place out -type f | sort | paste -sd ' ')" 'out/two place/a.pps place/b.pps'
        cmp two out/two
    done
}

test_a_replaced_archive_keeps_its_mode_without_chmod_and_chown() {
    make_archive
    chmod 640 place/a.pps
    local error
    for error in EPERM EACCES ENOSYS EOPNOTSUPP; do
        silent lacking "chmod=$error chown=$error" create place/a.pps two
        same "$(stat -c %a place/a.pps)" 640
    done
}

test_without_locks_a_change_takes_force_and_a_replacement_is_noted() {
    make_archive
    local command error=ENOLCK
    for command in 'append place/a.pps two' 'delete place/a.pps one' 'update place/a.pps one' \
        'merge place/a.pps place/a.pps place/a.pps'; do
        cp place/a.pps before.pps
        # shellcheck disable=SC2086
        expect 2 lacking "flock=$error" $command
        said '^pps: place/a.pps: cannot lock: .*--force'
        cmp place/a.pps before.pps
        # shellcheck disable=SC2086
        expect 0 lacking "flock=$error" $command --force
        same "$(grep -c 'cannot lock' "$ERR")" 1
        error=EOPNOTSUPP
    done
    same "$(names place/a.pps)" 'one one two two'
    expect 0 lacking flock=ENOSYS create place/a.pps two
    said 'cannot lock'
    silent lacking flock=ENOLCK append place/new.pps one
}

test_appends_to_a_new_archive_all_arrive_where_folders_cannot_be_locked() {
    local i jobs=()
    for i in 1 2 3 4; do
        seq 999 >"$i"
        lacking flock-read-only=EBADF append a.pps "$i" &
        jobs+=($!)
    done
    for i in "${jobs[@]}"; do wait "$i"; done
    same "$(names a.pps)" '1 2 3 4'
}

# is_written_in_place CAUSE COMMAND...: the command is pps, and cannot replace place/a.pps.
is_written_in_place() {
    local cause=$1 inode
    shift
    inode=$(stat -c %i place/a.pps)
    expect 0 "$@" create place/a.pps one two
    said "^pps: place/a.pps: .*$cause.*in place"
    cp place/a.pps before.pps
    expect 2 "$@" create place/a.pps one absent
    said 'absent: .*No such file'
    expect 2 "$@" delete place/a.pps one
    said "^pps: place/a.pps: .*$cause.*--force"
    expect 2 "$@" repair place/a.pps place/a.pps
    said "^pps: place/a.pps: .*$cause.*--force"
    cmp place/a.pps before.pps
    expect 0 "$@" delete --force place/a.pps one
    silent "$@" append place/a.pps two
    silent pps verify place/a.pps
    same "$(names place/a.pps)" 'two two'
    same "$(stat -c %i place/a.pps) $(ls -A place)" "$inode a.pps"
}

readonly AS_NOBODY=(setpriv --reuid=65534 --regid=65534 --clear-groups)

# Root may change any folder, so it takes the part of another user.
as_a_user() {
    if ((UID != 0)); then
        pps "$@"
    else
        TMPDIR=/tmp "${AS_NOBODY[@]}" ./pps "$@"
    fi
}

make_shared_archive() {
    make_archive
    cp "$PPS" pps
    ((UID != 0)) || "${AS_NOBODY[@]}" test -x pps || skip 'needs to run as an ordinary user'
    chmod 666 place/a.pps
    chmod "$1" place
}

test_a_writable_file_in_a_fixed_folder() {
    make_shared_archive 555
    is_written_in_place 'its folder cannot be changed' as_a_user
    : >place/a.pps
    seq 5000 >large
    expect 2 limited -f 4 as_a_user create --method=store place/a.pps large
    said 'File too large'
    [[ ! -s place/a.pps ]]
    expect 0 as_a_user create place/a.pps one
    same "$(names place/a.pps)" one
}

test_a_file_of_another_user_in_a_sticky_folder() {
    ((UID == 0)) || skip 'needs root'
    make_shared_archive 1777
    is_written_in_place 'sticky folder' as_a_user
}

# bind_mounted COMMAND...
bind_mounted() {
    unshare -rm sh -c 'mount --bind place/a.pps place/a.pps && exec "$@"' sh "$@"
}

test_a_bind_mounted_file() {
    make_archive
    bind_mounted true || skip 'needs mount namespaces'
    is_written_in_place 'mount point' bind_mounted "$PPS"
}

test_a_file_system_that_cannot_rename() {
    make_archive
    is_written_in_place 'refuses to rename' lacking 'rename=ENOSYS'
    expect 0 lacking 'rename=ENOSYS link=EPERM' create place/new.pps two
    same "$(names place/new.pps) $(find place -type f | wc -l)" 'two 2'
}

test_a_copy_in_place_that_cannot_finish_does_not_start() {
    make_archive
    pps append place/a.pps two
    cp place/a.pps before.pps
    expect 2 lacking 'rename=EBUSY truncate=EPERM' delete --force place/a.pps one
    said 'cannot write: Operation not permitted'
    cmp place/a.pps before.pps
}

test_a_setgid_folder_gives_its_group_to_new_archives_only() {
    ((UID == 0)) || skip 'needs root'
    make_archive
    chgrp 4242 place || skip 'needs other groups'
    chmod g+s place
    silent pps create place/new.pps one
    silent pps create place/a.pps two
    same "$(stat -c %g:%a place/{new,a}.pps | paste -sd ' ')" "4242:644 $(id -g):644"
}

test_a_name_that_promises_another_format_is_noted() {
    make_archive
    local name
    for name in x.tar.gz x.TGZ x.zip x.tar x.7z x.tar.zst; do
        expect 0 pps create "$name" one
        said "^pps: $name: .*will be a .pps archive.*'pps export'"
    done
    expect 0 pps merge x.rar place/a.pps
    said 'will be a .pps archive'
    expect 0 pps append new.tar.xz one
    said 'will be a .pps archive'
    mkdir old.zip
    for name in x.tar.pps x.bak gz old.zip/x; do silent pps create "$name" one; done
    silent pps create -q x.zip one
}

run_tests
