#!/bin/bash
# What goes into an archive comes back as it was.
# shellcheck source=tests/support/tap.sh
. "$PPS_SOURCE/tests/support/tap.sh"
# shellcheck source=tests/support/trees.sh
. "$PPS_SOURCE/tests/support/trees.sh"

test_every_kind_of_entry_and_name_comes_back() {
    make_variety tree
    touch -d '1960-06-01 12:00:00.25 UTC' tree/script
    local options
    for options in -6 --no-solid --method=store; do
        expect 0 pps create "$options" a.pps tree
        silent
        expect 0 pps extract -p -C "out$options" a.pps
        silent
        same_tree tree "out$options/tree"
    done
}

test_a_tree_comes_back_through_a_pipe() {
    make_variety tree
    pps create - tree | pps extract -p -C out -
    same_tree tree out/tree
}

test_the_archive_does_not_depend_on_the_locale() {
    make_variety tree
    LC_ALL=C pps create c.pps tree
    LC_ALL=C.UTF-8 pps create utf8.pps tree
    cmp c.pps utf8.pps
    LC_ALL=C pps extract -p -C out utf8.pps
    same_tree tree out/tree
}

test_holes_at_the_start_middle_and_end_stay_holes() {
    needs_holes
    mkdir tree
    truncate -s 3M tree/{all,first,last,middle}
    poke tree/first $((3 * 1024 * 1024 - 3)) end
    poke tree/last 0 start
    poke tree/middle 0 start
    poke tree/middle $((3 * 1024 * 1024)) end
    ln tree/middle tree/other-name
    pps create a.pps tree
    pps extract -C out a.pps
    same_tree tree out/tree
    local name
    for name in all first last middle; do
        is_sparse "out/tree/$name"
    done
    pps extract -C lone a.pps tree/other-name
    cmp tree/middle lone/tree/other-name
    pps cat a.pps tree/first | cmp - tree/first
}

test_a_hole_past_4_GiB_is_never_read() {
    needs_holes
    local far=$((1 << 40))
    poke big 0 start
    poke big "$far" end || skip "needs a file system with large files"
    pps create --method=store a.pps big
    (($(stat -c %s a.pps) < 1000000))
    pps extract -C out a.pps
    same "$(stat -c %s out/big)" $((far + 3))
    same "$(head -c 5 out/big)$(tail -c 3 out/big)" startend
    expect 0 pps diff a.pps
}

test_hard_links_are_kept_and_a_lone_name_gets_the_contents() {
    mkdir tree
    echo shared >tree/a
    ln tree/a tree/b
    ln tree/a tree/c
    pps create a.pps tree
    pps extract -C one a.pps tree/b
    same "$(cat one/tree/b)" shared
    absent one/tree/a
    pps extract -C two - tree/b tree/c < <(cat a.pps)
    same "$(cat two/tree/c)" shared
    same_file two/tree/b two/tree/c
}

test_identical_files_and_hard_links_are_not_confused() {
    mkdir tree
    echo same | tee tree/a >tree/b
    ln tree/b tree/c
    : >tree/empty
    ln tree/empty tree/empty-too
    mkfifo tree/fifo
    ln tree/fifo tree/fifo-too
    pps create a.pps tree
    pps extract -C out a.pps
    same_tree tree out/tree
    same_file out/tree/b out/tree/c
}

test_identical_files_are_stored_once() {
    mkdir -p tree/one
    noise 600000 >tree/one/large
    noise 50000 >tree/one/small
    # The same size and start as the large one.
    cp tree/one/large tree/one/nearly
    poke tree/one/nearly 599990 different
    cp -r tree/one tree/two
    local options
    for options in --fast --method=store; do
        pps create "$options" --block-size=64K a.pps tree
        (($(stat -c %s a.pps) < 1270000))
        pps extract -C "out$options" a.pps
        same_tree tree "out$options/tree"
    done
}

test_a_duplicate_comes_whole_from_a_pipe_without_its_original() {
    mkdir tree
    seq 3000 | tee tree/a.txt >tree/z.txt
    seq 9000 >tree/m.txt
    pps create --no-solid a.pps tree
    pps extract -C out - tree/z.txt < <(cat a.pps)
    same "$(ls out/tree)" z.txt
    cmp tree/z.txt out/tree/z.txt
}

test_a_tree_1000_deep_needs_few_descriptors() {
    local half
    half=$(printf 'abcd/%.0s' {1..500})
    mkdir -p "tree/$half" "lower/$half"
    echo bottom >"lower/${half}file"
    ln "lower/${half}file" tree/top
    mv lower "tree/$half"
    (
        ulimit -n 40
        pps create a.pps tree
        pps extract -C out a.pps
        pps diff -C out a.pps
    )
    cd "out/tree/$half"
    same "$(cat "lower/${half}file")" bottom
    same "$(stat -c %h "lower/${half}file")" 2
    cd "$OLDPWD"
    pps create long.pps "tree/${half}lower/${half}file"
    same "$(pps cat long.pps "tree/${half}lower/${half}file")" bottom
}

test_owners_go_by_name_unless_numbers_are_asked_for() {
    needs_root
    needs tar
    touch file
    tar -cf a.tar --owner=root:4321 --group=no-such-group:8765 file
    pps import a.pps a.tar
    pps extract -C named a.pps
    same "$(stat -c %u:%g named/file)" 0:8765
    pps extract --numeric-owner -C numeric a.pps
    same "$(stat -c %u:%g numeric/file)" 4321:8765
    pps extract --no-same-owner -C own a.pps
    same "$(stat -c %u:%g own/file)" 0:0
}

test_root_gets_back_owners_setuid_bits_and_devices() {
    needs_root
    mkdir tree
    mknod tree/character c 1 3 || skip "needs the right to make devices"
    mknod tree/block b 259 70000
    touch tree/file
    ln -s file tree/link
    chown -h 1234:5678 tree/*
    chmod 6755 tree/file
    pps create a.pps tree
    pps extract -C out a.pps
    same_tree tree out/tree
    same "$(stat -c %t:%T out/tree/block)" 103:11170
}

test_attributes_and_ACLs_come_back_when_asked_for() {
    needs_attributes
    mkdir -p tree/folder
    touch tree/folder/plain tree/file
    mkfifo tree/fifo
    setfattr -n user.binary -v 0x00ff00 tree/file
    setfattr -n user.empty tree/file tree/folder
    setfacl -m u:1:rw,u:54321:r,g:2:x tree/file tree/fifo
    setfacl -d -m u:1:rwx tree/folder
    chmod u-w tree/file
    pps create --xattrs --acls a.pps tree
    expect 0 pps extract -p --xattrs --acls -C out a.pps
    silent
    same_tree tree out/tree
    local paths=(tree/{file,fifo,folder,folder/plain})
    same "$(cd out && getfattr -d -m - -e hex "${paths[@]}")" \
        "$(getfattr -d -m - -e hex "${paths[@]}")"
    pps extract -C without a.pps
    same "$(getfattr -d without/tree/file)" ""
    same "$(getfacl -s without/tree/file)" ""
}

test_a_rewritten_archive_keeps_its_ACL_and_gains_none() {
    needs_attributes
    mkdir shared
    touch one two
    pps create shared/plain.pps one two
    cp shared/plain.pps shared/guarded.pps
    setfacl -m u:1:rw,g::- shared/guarded.pps
    setfacl -dm u:2:rw shared
    getfacl shared/*.pps >before
    pps delete shared/plain.pps one
    pps delete shared/guarded.pps one
    same "$(getfacl shared/*.pps)" "$(<before)"
}

run_tests
