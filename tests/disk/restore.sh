#!/bin/bash
# Extracting over what is there, and without root's rights.
# shellcheck source=tests/support/tap.sh
. "$PPS_SOURCE/tests/support/tap.sh"
# shellcheck source=tests/support/trees.sh
. "$PPS_SOURCE/tests/support/trees.sh"

test_other_files_are_untouched_and_old_ones_replaced() {
    mkdir -p tree/{folder,was-file} out/tree/{folder,was-folder}
    echo new | tee tree/folder/file tree/was-folder >tree/was-link
    echo old | tee out/tree/folder/{file,other} >out/tree/was-file
    ln out/tree/folder/file out/second-name
    ln -s folder/other out/tree/was-link
    pps create a.pps tree
    pps extract -C out a.pps
    same "$(cat out/tree/folder/other out/second-name | xargs)" "old old"
    same "$(cat out/tree/{folder/file,was-folder,was-link} | xargs)" "new new new"
    [[ -d out/tree/was-file && ! -L out/tree/was-link ]]
}

test_extracting_twice_gives_the_same_tree() {
    needs_user
    make_variety tree
    chmod -R a+rX tree
    pps create a.pps tree
    expect 0 as_user extract -C once a.pps
    expect 0 as_user extract -C twice a.pps
    expect 0 as_user extract -C twice a.pps
    same_tree once/tree twice/tree
}

test_a_full_folder_does_not_give_way_to_a_file() {
    mkdir -p out/name
    touch name other out/name/precious
    pps create a.pps name other
    expect 2 pps extract -C out a.pps
    said 'name.*not empty'
    same "$(cd out && find . -type f | sort | xargs)" "./name/precious ./other"
}

test_old_files_are_kept_on_request() {
    mkdir tree
    echo new | tee tree/a >tree/b
    ln tree/a tree/c
    pps create a.pps tree
    mkdir -p out/tree
    echo old >out/tree/a
    expect 2 pps extract -k -C out a.pps
    said 'tree/a.*exists'
    same "$(cat out/tree/{a,b,c} | xargs)" "old new new"
}

test_cat_sees_the_leading_dot_of_a_name() {
    echo text >conf
    pps create --method=store a.pps ./conf
    same "$(pps cat a.pps '*/conf')" text
}

test_joined_archives_are_read_on_request() {
    echo one >a
    echo two >b
    { pps create --method=store - a && head -c 700 /dev/zero && pps create --method=store - b; } >a.pps
    expect 0 pps extract -i -k -C out a.pps
    expect 0 pps extract -i -C piped - b < <(cat a.pps)
    same "$(cat out/{a,b} piped/* | xargs)" 'one two two'
    same "$(pps extract -i -O a.pps | xargs)" 'one two'
    expect 0 pps diff -i -C out a.pps
    rm out/b
    expect 1 pps diff -i -C out a.pps
    expect 2 pps extract -i --max-output=7 -C out a.pps
    said 'b.*max-output'
    expect 2 pps extract -i --max-output=7 -O a.pps
    said 'b.*max-output'
}

test_components_are_stripped_as_by_tar() {
    needs tar
    mkdir -p tree/sub/inner theirs
    echo text | tee tree/top >tree/sub/file
    ln tree/sub/file tree/sub/inner/link
    pps create a.pps ./tree
    pps extract --strip-components=3 -C ours a.pps
    tar --format=pax -c ./tree | tar -x --strip-components=3 -C theirs
    same_tree ours theirs
}

test_a_user_fills_folders_that_are_closed_afterwards() {
    needs_user
    mkdir -p tree/locked/inner
    echo text >tree/locked/inner/file
    chmod 444 tree/locked/inner/file
    chmod 555 tree/locked/inner tree/locked
    touch -d @1000000000.5 tree/locked
    pps create a.pps tree
    expect 0 as_user extract -C out a.pps
    silent
    same "$(cat out/tree/locked/inner/file)" text
    same "$(stat -c '%a %.1Y' out/tree/locked)" "555 1000000000.5"
}

test_a_user_gets_the_duplicate_of_an_unreadable_file() {
    needs_root
    needs_user
    mkdir -p tree/closed/inner
    seq 100 | tee tree/a >tree/b
    chmod 0 tree/a tree/closed
    pps create a.pps tree
    expect 0 as_user extract -C out - < <(cat a.pps)
    cmp tree/b out/tree/b
    same "$(stat -c %a out/tree/{a,closed,closed/inner} | xargs)" "0 0 755"
}

test_a_user_gets_the_umask_and_no_setuid_bit_unless_asked() {
    needs_user
    touch file
    chmod 4777 file
    pps create a.pps file
    expect 0 as_user extract -C plain a.pps
    said 'file.*setuid'
    as_user extract -p -C exact a.pps
    as_user extract -p --allow-setuid -C allowed a.pps
    same "$(stat -c %a {plain,exact,allowed}/file | xargs)" "755 777 4777"
}

test_a_user_gets_no_device() {
    needs_user
    pps create a.pps -C /dev null
    expect 1 as_user extract -C out a.pps
    said 'null.*device'
    absent out/null
}

test_a_setuid_bit_goes_where_the_owner_cannot_be_set() {
    needs_root
    needs_user
    touch file
    chmod 4755 file
    pps create a.pps file
    expect 1 as_user extract --same-owner --allow-setuid -C out a.pps
    said 'file.*owner'
    same "$(stat -c %a out/file)" 755
}

test_a_damaged_entry_leaves_the_good_file() {
    noise 20000 >file
    pps create --method=store a.pps file
    poke a.pps 10000 damage
    mkdir out
    echo good >out/file
    expect 2 pps extract -C out a.pps
    said 'file: .*damaged'
    same "$(ls -A out) $(cat out/file)" "file good"
}

test_a_failed_write_leaves_the_good_file() {
    noise 20000 >file
    pps create --method=store a.pps file
    mkdir out
    echo good >out/file
    ulimit -f 8
    expect 2 pps extract -C out a.pps
    said 'file.*too large'
    same "$(ls -A out) $(cat out/file)" "file good"
}

test_output_is_capped_with_duplicates_and_holes_counted() {
    mkdir tree
    noise 3000 | tee tree/a >tree/b
    truncate -s 1M tree/c
    pps create --method=store a.pps tree
    expect 2 pps extract --max-output=5999 -C small a.pps
    said 'tree/b.*max-output'
    same "$(ls -A small/tree)" a
    expect 2 pps extract --max-output=1M -C medium a.pps
    said 'tree/c.*max-output'
    absent medium/tree/c
    expect 0 pps extract --max-output=$((1048576 + 6000)) -C exact a.pps
}

test_output_of_unknown_size_is_capped() {
    head -c 300000 /dev/zero | pps compress --method=store --block-size=64K >a.pps
    expect 2 pps extract --max-output=100K -C out - < <(cat a.pps)
    said max-output
    same "$(ls -A out)" ""
}

run_tests
