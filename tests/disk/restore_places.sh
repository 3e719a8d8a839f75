#!/bin/bash
# Extracting to file systems and folders that do not allow everything.
# shellcheck source=tests/support/tap.sh
. "$PPS_SOURCE/tests/support/tap.sh"
# shellcheck source=tests/support/trees.sh
. "$PPS_SOURCE/tests/support/trees.sh"

# without 'FEATURE=ERRNO ...' ARGUMENT...: see tests/support/faults_disk.h.
without() {
    PPS_REFUSE=$1 "$PPS_BUILD/tests/faulty-pps" "${@:2}"
}

make_archive() {
    mkdir -p tree/folder
    echo text | tee tree/folder/file >tree/script
    chmod 755 tree/script
    pps create --method=store a.pps tree
}

test_files_need_no_links_and_no_new_calls() {
    make_archive
    local lack
    for lack in link={EPERM,EACCES,ENOSYS} tmpfile=EOPNOTSUPP \
        'link=EPERM rename-flags='{EINVAL,ENOSYS,EPERM} 'chmod=EPERM chown=EPERM xattr=ENOTSUP'; do
        expect 0 without "$lack" extract -C out a.pps
        expect 0 without "$lack" extract -C out a.pps
        same_tree tree out/tree
        rm -r out
    done
}

test_a_hard_link_that_cannot_be_made_becomes_a_copy() {
    echo text >file
    ln -s file symlink
    mkfifo fifo
    local name error
    for name in file symlink fifo; do ln -P $name ${name}2; done
    pps create --method=store a.pps {file,symlink,fifo}{,2}
    for error in EPERM EMLINK EXDEV; do
        expect 1 without link=$error extract -C $error a.pps
        said 'file2.*making a copy'
        same "$(cat $error/file2) $(readlink $error/symlink2)" 'text file'
        [[ -p $error/fifo2 ]]
    done
}

test_a_missing_symbolic_link_is_an_error() {
    touch file
    ln -s file link
    pps create a.pps link file
    expect 2 without symlink=EPERM extract -C out a.pps
    said 'link.*symbolic link.*--dereference'
    same "$(ls -A out)" file
}

test_a_FIFO_that_cannot_be_made_is_an_error() {
    touch file
    mkfifo fifo
    pps create a.pps fifo file
    expect 2 without mknod=EPERM extract -C out a.pps
    said 'fifo: .*Operation not permitted'
    same "$(ls -A out)" file
}

test_metadata_that_is_refused_is_named_with_the_way_on() {
    echo text >file
    chmod 666 file
    pps create --method=store a.pps file
    local lack='chmod=EPERM times=ENOSYS'
    expect 1 without "$lack" extract -p -C out a.pps
    said 'file.*mode.*--no-same-permissions'
    said 'file.*time.*--touch'
    expect 0 without "$lack" extract --no-same-permissions --no-same-owner --touch -C out a.pps
    same "$(stat -c %a out/file) $(cat out/file)" '644 text'
}

test_attributes_that_are_refused_are_named_with_the_way_on() {
    needs_attributes
    touch file
    setfattr -n user.note -v text file
    setfacl -m u:1:r file
    pps create --xattrs --acls a.pps file
    expect 1 without xattr=ENOTSUP extract --xattrs --acls -C out a.pps
    said 'user.note.*--no-xattrs'
    said 'ACL.*--no-acls'
}

test_a_sparse_file_needs_no_truncation() {
    truncate -s 1M file
    poke file 0 text
    pps create --method=store a.pps file
    expect 0 without truncate=EPERM extract -C out a.pps
    cmp file out/file
}

test_a_file_in_a_fixed_folder_is_written_on_request() {
    needs_user
    echo new >file
    pps create --method=store a.pps file
    mkdir out
    echo old >out/file
    give_to_user out
    chmod 555 out
    expect 2 as_user extract -C out a.pps
    said 'file.*folder.*--overwrite'
    same "$(cat out/file)" old
    TMPDIR=$PWD expect 0 as_user extract --overwrite -C out a.pps
    same "$(cat out/file)" new
}

# mounted COMMAND...: runs it where out/file is a mount of "real".
mounted() {
    unshare -m sh -c 'mount --bind real out/file && exec "$@"' - "$@"
}

test_a_mounted_file_is_written_on_request() {
    echo new >file
    pps create --method=store a.pps file
    mkdir out
    echo old | tee out/file >real
    mounted true || skip "needs the right to mount"
    expect 2 mounted "$PPS" extract -C out a.pps
    said 'file.*mount point.*--overwrite'
    same "$(ls -A out) $(cat real)" 'file old'
    expect 0 mounted "$PPS" extract --overwrite -C out a.pps
    same "$(cat real)" new
}

# chmod would clear the bit for a user outside the group.
test_a_stranger_to_the_group_keeps_the_setgid_bit() {
    needs_root
    needs_user
    make_archive
    mkdir -m 2777 out
    chgrp 1234 out
    expect 0 as_user extract -C out a.pps
    same "$(stat -c '%a:%g' out/tree/folder{,/file} | xargs)" '2755:1234 644:1234'
}

run_tests
