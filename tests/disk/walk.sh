#!/bin/bash
# Which files create takes, in which order, and what it does when they change.
# shellcheck source=tests/support/tap.sh
. "$PPS_SOURCE/tests/support/tap.sh"
# shellcheck source=tests/support/trees.sh
. "$PPS_SOURCE/tests/support/trees.sh"

test_stored_archives_have_the_order_of_sorted_tar() {
    needs tar
    mkdir -p tree/{b,a.d/x}
    touch tree/{z,a,b/c,a.d/y}
    pps create --method=store a.pps tree/ ./tree/b
    same "$(names a.pps)" "$(tar --sort=name -c tree/ ./tree/b | tar -t | sed 's|/$||' | xargs)"
}

test_solid_archives_group_files_by_extension() {
    mkdir tree tree/sub
    local name
    for name in a.y b.x sub/c.y sub/d.x; do
        echo "some words about $name" >"tree/$name"
    done
    pps create a.pps tree
    same "$(names a.pps)" "tree tree/sub tree/b.x tree/sub/d.x tree/a.y tree/sub/c.y"
}

test_each_change_of_folder_starts_from_the_one_before() {
    mkdir -p one/two
    touch first one/second one/two/third
    pps create --method=store a.pps first -C one second -C two third -C "$PWD" one/second
    same "$(names a.pps)" "first second third one/second"
    expect 2 pps create b.pps -C missing first
    said 'missing.*No such file'
}

test_the_last_path_with_a_name_wins_whatever_its_contents() {
    mkdir text binary
    seq 1000 >text/name
    noise 5000 >binary/name
    pps create a.pps -C text name -C ../binary name
    pps create b.pps -C binary name -C ../text name
    pps extract -C a a.pps
    pps extract -C b b.pps
    cmp a/name binary/name
    cmp b/name text/name
}

test_leading_slashes_and_parents_are_stripped() {
    mkdir -p tree/sub
    touch tree/file
    expect 0 pps create a.pps "$PWD/tree/file"
    said "leading '/'"
    same "$(names a.pps)" "${PWD#/}/tree/file"
    expect 0 pps create --method=store b.pps -C tree/sub ../sub/../file ..
    said "leading '\.\./sub/\.\./'"
    same "$(names b.pps)" "file . file sub"
}

test_links_are_followed_on_request_but_not_round_a_loop() {
    mkdir tree outside
    echo text >outside/file
    ln -s ../outside tree/link
    ln -s . tree/loop
    expect 1 pps create -h a.pps tree
    said 'tree/loop.*loop'
    pps extract -C out a.pps
    [[ ! -L out/tree/link ]]
    same "$(cat out/tree/link/file)" text
}

test_another_file_system_is_not_entered_on_request() {
    mkdir tree
    ln -s /proc/sys tree/other
    [[ -d tree/other ]] || skip "needs /proc"
    expect 0 pps create -h --one-file-system a.pps tree
    same "$(names a.pps)" "tree tree/other"
}

test_the_archive_is_left_out_of_itself() {
    mkdir tree
    echo text >tree/file
    for _ in new existing; do
        expect 0 pps create tree/a.pps tree
        said 'tree/a.pps.*archive itself'
        same "$(names tree/a.pps)" "tree tree/file"
    done
    pps create - tree >tree/a.pps 2>"$ERR"
    said 'archive itself'
    same "$(names tree/a.pps)" "tree tree/file"
}

test_a_socket_is_left_out_with_a_note() {
    needs perl
    mkdir tree
    perl -MSocket -e 'socket(S, AF_UNIX, SOCK_STREAM, 0) && bind(S, pack_sockaddr_un("tree/s")) or die'
    expect 0 pps create a.pps tree
    said 'tree/s.*socket'
    same "$(names a.pps)" tree
}

test_a_missing_path_is_an_error_and_leaves_nothing() {
    touch file
    expect 2 pps create a.pps file missing
    said 'missing.*No such file'
    same "$(ls -A)" file
}

test_what_cannot_be_read_is_a_warning() {
    needs_user
    mkdir -p tree/closed
    echo text | tee tree/good tree/secret >tree/closed/file
    chmod 0 tree/secret tree/closed
    expect 1 as_user create a.pps tree
    said 'tree/secret.*Permission denied'
    said 'tree/closed.*Permission denied'
    same "$(names a.pps)" "tree tree/closed tree/good"
}

# while_reading COMMAND...: runs it while a full pipe holds pps in the middle of tree/big.
while_reading() {
    mkdir tree
    head -c 4M /dev/urandom >tree/big
    echo text >tree/later
    {
        local status=0
        pps create --method=store --block-size=64K --threads=1 - tree 2>"$ERR" || status=$?
        echo "$status" >status
    } | {
        dd bs=1024 count=100 iflag=fullblock status=none
        "$@"
        cat
    } >a.pps
    same "$(cat status)" 1
    pps verify a.pps
}

test_a_file_that_grows() {
    while_reading truncate -s 5M tree/big
    said 'tree/big.*grew'
    pps cat a.pps tree/big | cmp - <(head -c 4M tree/big)
}

test_a_file_that_shrinks() {
    while_reading truncate -s 3M tree/big
    said 'tree/big.*shrank'
    pps cat a.pps tree/big | cmp - <(cat tree/big && head -c 1M /dev/zero)
}

test_a_file_that_vanishes() {
    while_reading rm tree/later
    said 'tree/later.*vanished'
    same "$(names a.pps)" "tree tree/big"
}

become_fifo() {
    rm "$1"
    mkfifo "$1"
}

test_a_file_that_becomes_a_FIFO() {
    while_reading become_fifo tree/later
    said 'tree/later.*type'
}

test_reproducible_archives_ignore_order_time_and_owner() {
    mkdir one two
    local name
    for name in a b c; do echo "$name" >"one/$name"; done
    for name in c a b; do echo "$name" >"two/$name"; done
    ln one/a one/d
    ln two/a two/d
    touch -d tomorrow two/b
    chown 1:1 two/c 2>/dev/null || true
    export SOURCE_DATE_EPOCH=1000000000
    pps create --reproducible one.pps -C one .
    pps create --reproducible two.pps -C two .
    cmp one.pps two.pps
    pps create --reproducible one.pps -C one a b c d
    pps create --reproducible two.pps -C two d c a b
    cmp one.pps two.pps
    touch -d @5 one/c
    pps create --reproducible - -C one b c | pps extract -C out -
    same "$(stat -c %Y out/b out/c | xargs)" "1000000000 5"
}

test_a_replaced_archive_keeps_its_mode_and_the_link_to_it() {
    touch old new
    mkdir store
    ln -s store/a.pps link.pps
    pps create link.pps old
    chmod 640 store/a.pps
    pps create link.pps new
    [[ -L link.pps ]]
    same "$(names store/a.pps) $(stat -c %a store/a.pps) $(ls -A store)" "new 640 a.pps"
}

run_tests
