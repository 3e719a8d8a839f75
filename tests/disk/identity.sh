#!/bin/bash
# Equal contents, one file and one inode number are three things.
# shellcheck source=tests/support/walks.sh
. "$PPS_SOURCE/tests/support/walks.sh"

test_a_duplicate_does_not_get_the_zeros_of_a_failed_read() {
    noise 600000 >a
    cp a b
    cp a c
    PPS_BAD_FILE=a PPS_BAD_BYTES=300000-300512 expect 1 faulty create --method=store a.pps a b c
    said 'a: cannot read'
    pps cat a.pps b | cmp - b
    pps cat a.pps c | cmp - c
    (($(stat -c %s a.pps) < 1300000))
}

test_a_duplicate_equals_what_was_stored_and_not_what_is_on_disk() {
    noise 300000 >a
    cp a old
    cp a new
    poke new 299000 different
    PPS_BLUR='times' interrupted 0 'cat new >a' a pause new old
    pps extract -C out a.pps
    cmp out/a old
    cmp out/old old
    cmp out/new new
    (($(stat -c %s a.pps) < 4 * 1024 * 1024 + 700000))
}

test_a_change_that_puts_the_time_back_is_noticed() {
    interrupted 1 'touch -r pause time; poke pause 0 new; touch -r time pause' pause
    said 'pause: changed while it was read'
}

test_files_with_one_inode_number_stay_apart() {
    mkdir -p tree/sub
    local size name
    for size in 10 300000 5M; do
        for name in a b; do
            truncate -s "$size" "tree/$name$size"
            [[ $size == 5M ]] || head -c "$size" /dev/zero >"tree/$name$size"
            poke "tree/$name$size" $(($(stat -c %s "tree/$name$size") - 1)) "$name"
            ln "tree/$name$size" tree/sub/
        done
    done
    ln -s a tree/link-a
    ln -s b tree/link-b
    ln -P tree/link-? tree/sub/
    touch tree/empty
    find tree -exec touch -hd @0 {} +
    local blur
    for blur in inodes handles; do
        PPS_BLUR=$blur expect 0 faulty create --method=store a.pps tree
        pps extract -C "$blur" a.pps
        same_tree tree "$blur/tree"
    done
}

test_a_file_that_changes_between_its_names_is_stored_twice() {
    echo old >first
    ln first second
    PPS_BLUR='times' interrupted 0 'echo new >first' first pause second
    same "$(pps cat a.pps first second | xargs)" "old new"
}

test_a_new_file_with_an_old_inode_number_is_no_link() {
    ln -s old first
    ln -P first second
    PPS_BLUR=handles interrupted 0 'rm first second; ln -s new second; ln -P second third' \
        first pause second
    pps extract -C out a.pps
    same "$(readlink out/first out/second | xargs)" "old new"
}

test_a_first_name_that_could_not_be_read_is_not_linked_to() {
    noise 1000 >first
    ln first second
    PPS_BAD_FILE=first PPS_BAD_BYTES=0-512 expect 1 faulty create --method=store a.pps first second
    said 'first: cannot read'
    said 'second: cannot read'
}

test_a_first_name_that_a_later_file_takes_is_not_linked_to() {
    mkdir one two
    echo one >one/a
    echo two >two/a
    ln one/a one/b
    ln one/a one/c
    pps create a.pps -C one a -C ../two ./a -C ../one b c
    pps create b.pps --transform='s,.*/,,' one/a two/a one/b one/c
    local name
    for name in a b; do
        [[ $(pps list -v "$name.pps") != *'link to a'* ]]
        pps extract -C "$name" "$name.pps"
        same "$(cat "$name"/{a,b,c} | xargs)" "two one one"
        same_file "$name/b" "$name/c"
    done
}

run_tests
