#!/bin/bash
# Duplicates and hard links get the archive's bytes, whatever became of their original on disk.
# shellcheck source=tests/support/tap.sh
. "$PPS_SOURCE/tests/support/tap.sh"
# shellcheck source=tests/support/trees.sh
. "$PPS_SOURCE/tests/support/trees.sh"

# Two texts of one length and one CRC-32.
readonly ONE=plumless OTHER=buckeroo

# pack_with_alias PADDING: "original" is extracted and linked to, and then "alias/original" takes
# its place, as ORIGINAL would where case is folded. It has the same size, time and CRC.
pack_with_alias() {
    mkdir -p tree/alias out
    { printf %s "$ONE" && head -c "$1" /dev/zero; } | tee tree/original >tree/duplicate
    { printf %s "$OTHER" && head -c "$1" /dev/zero; } >tree/alias/original
    touch -d @1000 tree/{original,duplicate,alias/original}
    ln tree/original tree/early
    ln tree/original tree/link
    ln tree/original tree/link2
    pack -C tree original "${@:2}" alias/original duplicate link link2
    ln -s . out/alias
}

have_the_archives_bytes() {
    said 'link.*making a copy'
    cmp tree/alias/original out/original
    cmp tree/original out/duplicate
    cmp tree/original out/link
    same_file out/link out/link2
}

test_the_original_is_replaced_under_another_name() {
    pack_with_alias 0
    expect 1 pps extract --keep-directory-symlink -C out - < <(cat a.pps)
    have_the_archives_bytes
}

test_the_original_changes_but_keeps_its_inode() {
    pack_with_alias 100000
    expect 1 pps extract --keep-directory-symlink --overwrite -C out a.pps
    have_the_archives_bytes
}

test_a_large_original_is_replaced_between_two_links() {
    pack_with_alias 100000 early
    expect 1 pps extract --keep-directory-symlink --overwrite -C out a.pps
    have_the_archives_bytes
    cmp tree/original out/early
}

test_the_original_gives_way_to_an_old_file() {
    mkdir tree out
    echo $ONE | tee tree/original >tree/duplicate
    ln tree/original tree/link
    ln -s new tree/symlink
    ln -P tree/symlink tree/symlink2
    pack -C tree original duplicate link symlink symlink2
    echo $OTHER >out/original
    ln -s old out/symlink
    expect 0 pps extract --skip-old-files -C out - < <(cat a.pps)
    same "$(cat out/{original,duplicate,link} | xargs)" "$OTHER $ONE $ONE"
    same "$(readlink out/symlink{,2} | xargs)" 'old new'
}

test_renaming_puts_another_entry_in_the_originals_place() {
    mkdir a b
    echo $ONE >a/file
    echo $OTHER >b/file
    ln a/file a/link
    ln -s first a/symlink
    ln -s second b/symlink
    ln -P a/symlink a/symlink2
    pack {a,b}/file {a,b}/symlink a/link a/symlink2
    expect 0 pps extract --strip-components=1 -C out a.pps
    same "$(cat out/{file,link} | xargs)" "$OTHER $ONE"
    same "$(readlink out/symlink{,2} | xargs)" 'second first'
}

test_a_link_is_not_joined_to_a_merely_identical_file() {
    echo text | tee a >b
    ln b c
    ln b d
    pps create --method=store a.pps a b c d
    expect 0 pps extract -C out a.pps a c d
    same_file out/c out/d
    same "$(stat -c %h out/a)" 1
}

test_links_to_sparse_and_unreadable_files_are_kept() {
    needs_root
    needs_user
    needs_holes
    mkdir tree
    truncate -s 3M tree/sparse
    poke tree/sparse 1500000 text
    echo text >tree/closed
    chmod 0 tree/closed
    ln tree/sparse tree/sparse2
    ln tree/closed tree/closed2
    pps create --method=store a.pps tree
    expect 0 as_user extract a.pps -C out
    same_file out/tree/sparse{,2}
    same_file out/tree/closed{,2}
    same "$(stat -c %a out/tree/closed)" 0
}

test_overwriting_parts_names_that_the_archive_keeps_apart() {
    mkdir out
    echo one >a
    echo two >b
    ln b c
    pack a b c
    echo old >out/a
    ln out/a out/b
    ln out/a out/other
    expect 0 pps extract --overwrite -C out a.pps
    same "$(cat out/{a,other,b,c} | xargs)" 'one one two two'
    same_file out/b out/c
}

test_overwriting_with_a_damaged_entry_leaves_the_good_file() {
    noise 20000 >file
    pps create --method=store a.pps file
    poke a.pps 10000 damage
    mkdir out
    echo good >out/file
    expect 2 pps extract --overwrite -C out a.pps
    said 'file: .*damaged'
    same "$(ls -A out) $(cat out/file)" "file good"
}

test_overwriting_leaves_no_old_bytes_in_holes() {
    needs_holes
    truncate -s 1M file
    poke file 500000 text
    pps create --method=store a.pps file
    mkdir out
    noise 1500000 >out/file
    expect 0 pps extract --overwrite -C out a.pps
    cmp file out/file
    is_sparse out/file
}

# owned UID GID: a.pps, with a setuid and setgid file of that owner.
owned() {
    needs_root
    touch file
    chmod 6755 file
    pack --numeric-owner --pax-option="uid:=$1,gid:=$2" file
}

test_an_unset_id_does_not_cost_the_other() {
    owned 1234 4294967295
    expect 1 pps extract -C out a.pps
    said 'bit dropped'
    same "$(stat -c '%u:%g %a' out/file)" '1234:0 4755'
    owned 4294967295 1234
    expect 0 pps extract --no-same-permissions -C out a.pps
    same "$(stat -c '%u:%g %a' out/file)" '0:1234 755'
    expect 1 pps diff -C out a.pps
    same "$(cat "$OUT")" 'file: mode differs'
}

test_an_id_out_of_range_does_not_cost_the_other() {
    owned 4294967301 1234
    expect 1 pps extract -C out a.pps
    said 'file.*owner.*too large'
    same "$(stat -c '%u:%g %a' out/file)" '0:1234 755'
}

run_tests
