#!/bin/bash
# export writes in tree order, whatever the order of the archive.
# shellcheck source=tests/support/tap.sh
. "$PPS_SOURCE/tests/support/tap.sh"
# shellcheck source=tests/support/trees.sh
. "$PPS_SOURCE/tests/support/trees.sh"

# Plain GNU tar, without root's rights.
user_tar() {
    if [[ $EUID == 0 ]]; then
        setpriv --reuid=65534 --regid=65534 --clear-groups tar "$@"
    else
        tar "$@"
    fi
}

# pack NAME...: an archive of just these entries, in this order.
pack() {
    tar --format=pax --no-recursion -cf - "$@" | pps import --method=store a.pps -
}

test_an_ordinary_user_restores_read_only_folders_and_their_times() {
    needs tar
    needs_user
    mkdir -p tree/a/locked tree/b
    noise 700000 >tree/a/locked/x.c
    noise 700000 >tree/b/y.c
    seq 1000 >tree/a/locked/z.txt
    cp tree/a/locked/z.txt tree/b/copy
    ln tree/b/y.c tree/a/locked/link
    truncate -s 1M tree/b/sparse
    poke tree/b/sparse 500000 middle
    chmod 555 tree/a/locked
    find tree -exec touch -d @1000000000 {} +
    [[ $EUID != 0 ]] || chown -R 65534:65534 tree
    pps create --method=store --block-size=64K a.pps tree
    pps export a.pps file.tar
    pps export - - < <(cat a.pps) | cmp - file.tar
    mkdir -m 777 out
    user_tar -xpf file.tar -C out
    same_tree tree out/tree
}

test_a_folder_comes_before_all_that_is_under_it() {
    needs tar
    mkdir -p a/b a.b
    touch a/b/f a.b/g a/h
    pack a/b/f a.b/g ./a/h a/b a.b a .
    same "$(pps export a.pps - | tar -t | xargs)" './ a/ a/b/ a/b/f ./a/h a.b/ a.b/g'
}

test_the_first_name_of_a_file_carries_it() {
    needs tar
    mkdir a b out some
    echo text >b/file
    cp b/file b/twin
    ln b/file a/file
    ln b/twin a/twin
    ln -s nowhere b/soft
    ln -P b/soft a/soft
    pack a b b/file b/twin b/soft a/file a/twin a/soft
    pps export a.pps - | tar -x -C out
    same "$(stat -c %h out/a/* | xargs)" '2 2 2'
    same_file out/a/file out/b/file
    same_file out/a/twin out/b/twin
    same "$(readlink out/b/soft)" nowhere
    pps export - - a < <(cat a.pps) | tar -x -C some
    same "$(stat -c %h some/a/* | xargs)" '1 1 1'
    same "$(cat some/a/{file,twin} | xargs) $(readlink some/a/soft)" 'text text nowhere'
}

test_a_link_keeps_the_contents_that_its_target_had_then() {
    needs tar
    echo old >a
    ln a b
    tar -cf in.tar a b
    rm a
    echo new >a
    tar -rf in.tar a
    pps import a.pps in.tar
    mkdir out
    pps export a.pps - | tar -x -C out
    same "$(cat out/a out/b | xargs)" 'new old'
}

test_what_replaces_a_folder_follows_its_contents() {
    needs tar
    mkdir a
    touch a/f
    tar -cf in.tar a
    rm -r a
    ln -s elsewhere a
    tar -rf in.tar a
    expect 1 pps import a.pps in.tar
    same "$(pps export a.pps - | tar -t | xargs)" 'a/ a/f a'
}

test_only_what_is_out_of_order_needs_a_temporary_file() {
    needs tar
    mkdir a b
    noise 1500000 >a/f
    noise 1500000 >b/f
    pack a a/f b b/f
    TMPDIR=$PWD/missing expect 0 pps export a.pps out.tar
    pack a b b/f a/f
    TMPDIR=$PWD/missing expect 2 pps export a.pps other.tar
    said 'temporary file in TMPDIR'
    absent other.tar
}

run_tests
