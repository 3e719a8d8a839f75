#!/bin/bash
# Extracting under a strict umask, with few rights, without /proc, and into append-only folders.
# shellcheck source=tests/support/walks.sh
. "$PPS_SOURCE/tests/support/walks.sh"

make_tree() {
    mkdir -p tree/sub
    echo text >tree/sub/file
    echo secret >tree/private
    chmod 600 tree/private
    ln tree/private tree/sub/second
    ln -s file tree/sub/link
    mkfifo -m 662 tree/fifo
}

# masked UMASK COMMAND...
masked() (
    umask "$1"
    "${@:2}"
)

test_no_umask_keeps_the_owner_out() {
    needs_user
    make_tree
    give_to_user tree
    pps create a.pps tree
    local mask
    for mask in 177 277 777; do
        expect 0 masked $mask as_user extract -p -C "$mask/out" a.pps
        same_tree tree $mask/out/tree
        expect 0 masked $mask as_user extract -C "part$mask" a.pps tree/sub/file
        expect 0 masked $mask as_user create --volume-size=64K "$mask.pps" tree
    done
    expect 0 masked 277 as_user extract -C plain a.pps
    same "$(stat -c %a plain/tree/{,sub,sub/file,fifo} | xargs)" '500 500 400 400'
}

only_chown() {
    setpriv --bounding-set=-all,+chown "$@"
}

test_the_right_to_change_owners_is_enough() {
    needs_root
    needs setpriv
    only_chown true || skip 'needs the right to drop capabilities'
    make_tree
    chown -Rh 1234:5678 tree
    chmod g+s tree/sub
    pps create a.pps tree
    expect 0 only_chown "$PPS" extract -C out a.pps
    same_tree tree out/tree
    chmod u+s tree/sub/file
    pps create a.pps -C tree/sub file
    expect 1 only_chown "$PPS" extract -C out a.pps
    said 'file: cannot set its mode'
    same "$(stat -c '%a %u' out/file)" '644 1234'
}

without_proc() {
    unshare -m sh -c 'mount -t tmpfs none /proc && exec "$@"' - "$@"
}

test_modes_and_attributes_need_no_proc() {
    needs_attributes
    [[ ${PPS_COMPILE-} != *-fsanitize* ]] || skip 'the sanitizers need /proc'
    without_proc true || skip 'needs the right to mount'
    make_tree
    setfattr -n user.note -v text tree/sub
    setfacl -m u:1:r tree/fifo
    expect 0 without_proc "$PPS" create --xattrs --acls a.pps tree
    expect 0 without_proc "$PPS" extract --xattrs --acls -C out a.pps
    same_tree tree out/tree
    expect 0 without_proc "$PPS" diff --xattrs --acls -C out a.pps
    same "$(getfattr --only-values -n user.note out/tree/sub)" text
    same "$(getfacl -c out/tree/fifo)" "$(getfacl -c tree/fifo)"
}

test_an_append_only_folder_gets_no_temporary_names() {
    needs chattr
    make_tree
    pps create a.pps -C tree private fifo -C sub second link
    mkdir out
    chattr +a out || skip 'needs append-only folders'
    trap 'chattr -a out' EXIT
    expect 0 pps extract -C out a.pps
    same_file out/private out/second
    expect 2 pps extract -C out a.pps
    said 'private: cannot replace it in an append-only folder.*--overwrite'
    same "$(find out -mindepth 1 -printf '%f %y\n' | sort | xargs)" 'fifo p link l private f second f'
}

run_tests
