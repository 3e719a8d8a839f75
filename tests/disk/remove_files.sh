#!/bin/bash
# --remove-files takes away only what the archive is known to hold.
# shellcheck source=tests/support/walks.sh
. "$PPS_SOURCE/tests/support/walks.sh"

make_tree() {
    rm -rf t a.pps a.tar
    mkdir -p t/{sub/deep,empty}
    echo a | tee t/a >t/sub/copy
    echo b >t/sub/deep/b
    : >t/nothing
    truncate -s 1M t/holes
    ln t/a t/sub/hard
    ln -s a t/link
    mkfifo t/fifo
    touch -d 2001-01-01 t/a
}

left() {
    [[ ! -e t ]] || find t | LC_ALL=C sort | xargs
}

# like_tar STATUS ARGUMENT...: tar writes one record, so that it too removes files only at the end.
like_tar() {
    needs_gnu_tar
    make_tree
    expect "$1" tar --blocking-factor=4096 -cf a.tar --remove-files "${@:2}"
    local theirs
    theirs=$(left)
    make_tree
    expect "$1" pps -cf a.pps --method=store --remove-files "${@:2}"
    same "$(left)" "$theirs"
}

test_the_archive_holds_what_is_gone() {
    make_variety t
    chmod u+w t/locked
    cp -a t before
    expect 0 pps create --method=store --remove-files a.pps t
    silent
    absent t
    pps extract -p -C out a.pps
    same_tree before out/t
}

test_it_leaves_what_tar_leaves() {
    like_tar 0 t
    like_tar 0 -C t .
    like_tar 0 t/a t/a t/sub/
    like_tar 0 --transform=s,t,u, --mode=0 --mtime=@0 t
    like_tar 0 --hard-dereference t
    like_tar 0 -h t/link t/a
    like_tar 0 --no-recursion t/sub/deep/b t/sub/deep
    like_tar 2 --exclude=b t
    said 't/sub/deep: cannot remove: Directory not empty'
    like_tar 2 --newer-mtime=2002-01-01 t
    like_tar 2 --no-recursion t t/empty
}

test_append_and_update() {
    make_tree
    pps create --method=store a.pps t/a
    expect 0 pps append --method=store --remove-files a.pps t/sub
    absent t/sub
    expect 0 pps update --method=store --remove-files a.pps t
    same "$(left)" "t t/a"
    same "$(pps cat a.pps t/sub/deep/b)" b
}

test_the_archive_itself_stays() {
    make_tree
    expect 2 pps create --method=store --remove-files t/a.pps t
    said 't: cannot remove: Directory not empty'
    same "$(left)" "t t/a.pps"
}

test_nothing_goes_unless_the_archive_is_synced_and_named() {
    make_tree
    pps create --method=store a.pps t/a
    local before lack
    before=$(left)
    for lack in fsync=EIO fsync-folder=EIO 'rename=EIO rename-flags=EIO'; do
        PPS_REFUSE=$lack expect 2 faulty create --method=store --remove-files a.pps t
        said 'Input/output error'
        same "$(left)" "$before"
    done
    PPS_REFUSE=fsync=EIO expect 2 faulty append --method=store --remove-files a.pps t
    said 'Input/output error'
    expect 2 pps create --remove-files a.pps t missing
    said 'missing: .*No such file'
    same "$(left)" "$before"
}

test_an_archive_that_cannot_be_synced_needs_force() {
    echo text >file
    expect 2 pps create --remove-files /dev/null file
    said 'add --force'
    expect 2 eval 'pps create --remove-files - file | cat'
    said 'add --force'
    pps create --remove-files --force - file | cat >a.pps
    absent file
    pps extract a.pps
    pps create --remove-files - file >a.pps
    absent file
}

test_a_file_that_changed_stays() {
    mkdir t
    echo old | tee t/rewritten t/replaced >t/same
    ln -s old t/link
    PPS_BLUR='times' interrupted 1 'echo new >t/rewritten; echo new >n; mv n t/replaced
        ln -sf new t/link; echo more >>pause' --remove-files --force t pause
    said 't/rewritten: changed after it was stored; not removed'
    same "$(left)" "t t/link t/replaced t/rewritten"
    [[ -f pause ]]
}

test_a_file_that_was_not_read_whole_stays() {
    noise 2000 >bad
    echo text >good
    PPS_BAD_FILE=bad PPS_BAD_BYTES=512-1024 expect 0 \
        faulty create --method=store --ignore-failed-read --remove-files a.pps bad good
    said 'bad: is not stored whole; not removed'
    [[ -f bad ]]
    absent good
}

run_tests
