# shellcheck shell=bash
# Making and comparing trees of files, for the shell tests. Source it after tap.sh.

umask 022

# picture FOLDER: prints every name with its metadata, then the checksums of the files.
picture() (
    cd "$1" || fail "$1 is no folder"
    find . -mindepth 1 \( -type d -printf '%p d %m %U:%G %T@\0' \) -o \
        -printf '%p %y %m %U:%G %T@ %s %n %l\0' | LC_ALL=C sort -z | tr '\0' '\n'
    find . -type f -print0 | LC_ALL=C sort -z | xargs -0r cksum
)

same_tree() {
    diff -a <(picture "$1") <(picture "$2") >&2 || fail "$1 and $2 differ"
}

same_file() {
    [[ $1 -ef $2 ]] || fail "$1 and $2 are not one file"
}

absent() {
    [[ ! -e $1 && ! -L $1 ]] || fail "$1 exists"
}

silent() {
    [[ ! -s $ERR ]] || fail "unexpected message: $(cat "$ERR")"
}

# names ARCHIVE: its names on one line, folders without a slash.
names() {
    pps list "$1" | sed 's|/$||' | paste -sd ' '
}

# noise SIZE: bytes that do not compress.
noise() {
    head -c "$1" /dev/urandom
}

# poke FILE OFFSET TEXT
poke() {
    printf %s "$3" | dd of="$1" bs=1 seek="$2" conv=notrunc status=none
}

is_sparse() {
    (($(stat -c '%b * %B * 4 < %s' "$1")))
}

needs_holes() {
    truncate -s 1M probe
    is_sparse probe || skip "needs a file system with holes"
    rm probe
}

needs_attributes() {
    needs setfattr getfattr setfacl getfacl
    touch probe
    setfattr -n user.probe probe || skip "needs a file system with extended attributes"
    setfacl -m u:1:r probe || skip "needs a file system with ACLs"
    rm probe
}

needs_root() {
    touch probe
    [[ $EUID == 0 ]] || skip "needs root"
    chown 1:1 probe || skip "needs the right to change owners"
    rm probe
}

# Lets as_user run pps without root's rights, in the current folder.
needs_user() {
    [[ $EUID == 0 ]] || return 0
    needs setpriv
    cp "$PPS" program
    chown 65534:65534 . || skip "needs an ordinary user"
    unprivileged test -x "$PWD/program" || skip "cannot run as an ordinary user"
}

# unprivileged COMMAND...
unprivileged() {
    if [[ $EUID == 0 ]]; then
        setpriv --reuid=65534 --regid=65534 --clear-groups "$@"
    else
        "$@"
    fi
}

# as_user ARGUMENT...
as_user() {
    if [[ $EUID == 0 ]]; then
        unprivileged "$PWD/program" "$@"
    else
        pps "$@"
    fi
}

# give_to_user PATH...: makes them the property of the user that as_user is.
give_to_user() {
    [[ $EUID != 0 ]] || chown -Rh 65534:65534 "$@"
}

needs_gnu_tar() {
    [[ $(tar --version 2>&1) == *GNU* ]] || skip "needs GNU tar"
}

# import_anyway ARGUMENT...: import warns of entries that cannot be extracted, and stores them.
import_anyway() {
    pps import "$@" 2>"$ERR" || {
        same $? 1
        same "$(grep -Ev 'cannot be extracted with the rest|not imported before it' "$ERR")" ''
    }
}

# pack TAR_ARGUMENT...: a.tar and a.pps, with the same entries in the order given.
pack() {
    needs_gnu_tar
    tar --format=pax -cf a.tar "$@"
    import_anyway --method=store a.pps a.tar
}

# make_variety FOLDER: every kind of entry and name that an ordinary user can make.
make_variety() (
    mkdir -p "$1"/{sub/inner,empty,locked}
    cd "$1" || fail "$1 is no folder"
    seq 2000 >sub/numbers.txt
    cp sub/numbers.txt sub/inner/copy.txt
    : >nothing
    echo run >script
    chmod 750 script
    ln script sub/second-name
    ln -s sub to-folder
    ln -s nowhere dangling
    ln -s loop loop
    mkfifo fifo
    local name
    for name in $'caf\xe9' $'cafe\xcc\x81' $'caf\xc3\xa9' $'\xf0\x9f\x93\xa6' $'new\nline' -dash \
        'back\slash' "$(printf 'n%.0s' {1..255})"; do
        printf %s "$name" >"./$name"
    done
    echo inside >locked/file
    touch -d '2001-02-03 04:05:06.123456789 UTC' locked sub/numbers.txt
    touch -d '2100-01-01 00:00:00.5 UTC' nothing
    touch -h -d '1960-01-01 00:00:00 UTC' dangling
    chmod 555 locked
)
