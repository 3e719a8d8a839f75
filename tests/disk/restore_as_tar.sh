#!/bin/bash
# The options of extract do what GNU tar's do, to the same tree and with the same exit status.
# shellcheck source=tests/support/tap.sh
. "$PPS_SOURCE/tests/support/tap.sh"
# shellcheck source=tests/support/trees.sh
. "$PPS_SOURCE/tests/support/trees.sh"

# state FOLDER: every name with its metadata, and the contents. Only the archive's time is shown.
state() (
    cd "$1" || fail "$1 is no folder"
    find . -mindepth 1 -printf '%p %y %m %U:%G %n %l' \
        \( ! -newermt 2002-01-01 -printf ' %T@\n' -o -printf '\n' \) | LC_ALL=C sort
    grep -r -D skip '' . | LC_ALL=C sort || true
)

# agree_as RUNNER OPTION...: both programs extract into a copy of the folder "start".
agree_as() {
    local runner=$1 status=0
    shift
    mkdir -p start
    cp -a start theirs
    cp -a start ours
    [[ $runner == command ]] || give_to_user theirs ours
    "$runner" tar -xf a.tar -C theirs "$@" 2>/dev/null || status=$?
    if [[ $runner == command ]]; then
        expect "$status" pps -xf a.pps -C ours "$@"
    else
        expect "$status" as_user -xf a.pps -C ours "$@"
    fi
    diff <(state theirs) <(state ours) >&2 || fail "unlike tar: $runner $*"
    chmod -R u+rwx theirs ours
    rm -r theirs ours
}

# agree OPTION...: as this user, and if that is root as an ordinary one too.
agree() {
    agree_as command "$@"
    [[ $EUID != 0 ]] || agree_as unprivileged "$@"
}

pack_tree() {
    needs_user
    find tree -exec touch -h -d @1000000000 {} +
    pack --sort=name -C tree "$@"
}

make_entry() {
    case $1 in
    file) echo new >"$2" && chmod 660 "$2" ;;
    empty) mkdir -m 750 "$2" ;;
    full) mkdir -m 750 "$2" && echo new >"$2/inner" ;;
    symlink) ln -s somewhere "$2" ;;
    hardlink) echo new >"tree/first-${2##*/}" && ln "tree/first-${2##*/}" "$2" ;;
    fifo) mkfifo "$2" ;;
    esac
}

make_old() {
    case $1 in
    file) echo older and longer >"$2" && ln "$2" "$2.other" ;;
    readonly) echo old >"$2" && chmod 444 "$2" ;;
    folder) mkdir -m 711 "$2" ;;
    to_folder) mkdir "$2.real" && ln -s "${2##*/}.real" "$2" ;;
    to_file) echo old >"$2.real" && ln -s "${2##*/}.real" "$2" ;;
    dangling) ln -s "${2##*/}.real" "$2" ;;
    fifo) mkfifo "$2" ;;
    esac
}

# collide 'ENTRY_KIND...' 'OLD_KIND...': an archive and a start, in which each kind meets each.
collide() {
    local entry old
    rm -rf tree start
    mkdir tree start
    for entry in $1; do
        for old in $2; do
            make_entry "$entry" "tree/$entry-$old"
            make_old "$old" "start/$entry-$old"
        done
    done
    # shellcheck disable=SC2046
    pack_tree $(ls tree)
}

readonly ENTRIES='file empty full symlink hardlink fifo'
readonly OLD='file readonly folder to_folder to_file dangling fifo'

test_every_kind_of_entry_meets_every_kind_of_name() {
    collide "$ENTRIES" "$OLD"
    agree
    agree --overwrite
    agree --overwrite-dir
    agree --keep-directory-symlink
    agree -h
    agree -h --overwrite
    agree -k
    agree --skip-old-files
}

test_what_tar_passes_over_is_no_error() {
    collide 'file empty symlink hardlink fifo' "$OLD"
    agree --skip-old-files
    silent
    collide empty "$OLD"
    agree -k
    collide full 'folder to_folder'
    agree -k
    agree --skip-old-files
    collide file 'file to_file dangling'
    agree --overwrite
    agree -h --overwrite
}

# tar 1.34 does set an old folder's time, against its manual.
test_an_old_folder_keeps_its_metadata_on_request() {
    collide "$ENTRIES" "$OLD"
    agree --no-overwrite-dir -m
    mkdir -p out/{full,empty}-folder
    touch -d @5 out/empty-folder
    chmod 511 out/full-folder
    give_to_user out
    expect 0 as_user extract --no-overwrite-dir -C out a.pps
    same "$(stat -c %Y out/empty-folder) $(stat -c %a out/full-folder)" '5 511'
    same "$(cat out/full-folder/inner)" new
}

test_a_folder_made_for_an_earlier_entry_is_not_old() {
    mkdir -m 700 folder
    touch folder/file
    pack --no-recursion folder/file folder
    local option
    for option in -k --skip-old-files --no-overwrite-dir; do
        expect 0 pps extract "$option" -C "./$option" a.pps
        same "$(stat -c %a "./$option/folder")" 700
    done
}

test_times_owners_and_modes_are_left_on_request() {
    mkdir -p tree/{shared,sticky}
    echo text | tee tree/open >tree/setuid
    ln -s open tree/link
    [[ $EUID != 0 ]] || chown -Rh 12:34 tree
    chmod 2777 tree/shared
    chmod 1777 tree/sticky
    chmod 666 tree/open
    chmod 4755 tree/setuid
    pack_tree .
    agree --no-same-permissions
    agree --no-same-permissions -o
    agree -p --no-same-permissions -m
    agree --no-same-permissions -p --exclude=setuid
    agree -p --same-owner -o --exclude=setuid
}

test_attributes_are_left_on_request() {
    needs_attributes
    touch file
    setfattr -n user.note -v text file
    setfacl -m u:1:r file
    pps create --xattrs --acls a.pps file
    pps extract --xattrs --acls --no-xattrs --no-acls -C without a.pps
    same "$(getfattr -m 'user|acl' without/file)" ''
    pps extract --no-xattrs --no-acls --xattrs --acls -C with a.pps
    expect 0 pps diff --xattrs --acls -C with a.pps
}

test_setgid_folders_pass_on_their_bit_and_group() {
    mkdir -p tree/folder/{inner,old} start/folder/old
    touch tree/folder/inner/file
    pack_tree folder
    chmod 2775 start start/folder start/folder/old
    agree
    agree -p
    agree --no-same-permissions
}

test_a_default_acl_takes_the_place_of_the_umask() {
    needs_attributes
    mkdir -p tree/folder start
    touch tree/folder/file
    mkfifo tree/folder/fifo
    chmod -R a+w tree
    pack_tree folder
    setfacl -d -m u::rwx,g::rwx,o::-,u:1:rwx start
    agree
    agree --no-same-permissions -o
    pps extract -p -C start a.pps
    same "$(stat -c %a start/folder/file)" 666
}

test_everything_goes_under_one_folder() {
    mkdir -p tree/{a,ab,d}
    echo text | tee tree/{a,ab,d}/file >tree/top
    ln -s top tree/link
    pack_tree a ab d top link
    local option
    for option in '' =d =d/ =x/y =. =; do
        agree --one-top-level$option
    done
    agree --one-top-level --transform=s/top/d\\/moved/
    pack_tree .
    agree --one-top-level=x
}

test_the_one_folder_keeps_hard_links_and_may_lie_anywhere() {
    echo text >first
    ln first second
    pps create --method=store notes.tar.pps first second
    pps extract --one-top-level notes.tar.pps
    same_file notes/first notes/second
    pps extract -C out --one-top-level=../beside notes.tar.pps
    pps extract -C out --one-top-level="$PWD/absolute" notes.tar.pps
    same "$(cat beside/first absolute/second | xargs)" 'text text'
    cp notes.tar.pps ...pps
    local name
    for name in - ...pps; do
        expect 2 pps extract --one-top-level "$name" <notes.tar.pps
        said 'one-top-level=DIR'
    done
}

test_names_and_targets_are_transformed() {
    mkdir -p tree/old/sub
    echo text >tree/old/sub/a
    ln tree/old/sub/a tree/old/sub/b
    ln -s old/sub/a tree/old/link
    ln -P tree/old/link tree/old/link2
    pack_tree old
    local expression
    for expression in s/old/new/{,S,H} 's,^,/top/,S' 's,^old,../up,S' 's/sub/x/;s/x/y/'; do
        agree --transform="$expression"
    done
    agree --transform=s,^old,x/y, --strip-components=1
    agree --transform=s/old/new/ old/sub
}

run_tests
