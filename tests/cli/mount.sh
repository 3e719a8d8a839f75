#!/bin/bash
# pps mount.
# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"

is_mounted() {
    grep -qF " $PWD/m fuse" /proc/self/mounts
}

# Makes the folder m, which is unmounted however the test ends.
needs_fuse() {
    built_with HAVE_FUSE || skip 'needs a build with libfuse3'
    needs fusermount3
    { : <>/dev/fuse; } 2>/dev/null || skip 'needs /dev/fuse'
    mkdir m
    ((EUID != 0)) || unshare -m true 2>/dev/null || skip 'needs the right to mount'
    trap '! is_mounted || fusermount3 -uz "$PWD/m"' EXIT
}

# facts FOLDER: all that a mount must keep of each entry.
facts() {
    (cd "$1" && find . -printf '%p %y %m %U %G %T@ %l' \( -type d -printf '\n' -o -printf ' %s %n\n' \) | sort)
}

make_varied_tree() {
    make_tree
    mkdir tree/tree
    mkfifo tree/fifo
    ln tree/numbers.txt tree/docs/second-name
    cp tree/numbers.txt tree/twin
    seq 1 90000 | gzip >tree/numbers.gz
    chmod 4711 tree/src/main.o
    touch -d '2001-02-03 04:05:06.789' tree/docs/a.txt
}

test_snapshots_that_share_a_number_each_get_a_folder() {
    needs_fuse
    share_a_number
    silent pps mount f m
    local ids
    read -ra ids <<<"$(pps history f | awk '{ printf "%s ", $10 }')"
    same "$(cat m/1/tree/same "m/2-${ids[1]}/tree/own" "m/2-${ids[2]}/tree/own")" $'same\none\nother'
    same "$(readlink m/latest)" "2-${ids[2]}"
    [[ ! -e m/2 ]]
}

test_a_plain_archive_shows_its_tree() {
    needs_fuse
    make_varied_tree
    pps create -0 --recompress --block-size=16K a.pps tree
    silent pps mount --threads=3 a.pps m
    diff <(facts tree) <(facts m/tree)
    diff -r --no-dereference -x fifo tree m/tree
    [[ m/tree/numbers.txt -ef m/tree/docs/second-name ]]
    same "$(find m -printf '%i\n' | sort | uniq -d | wc -l)" 1
    same "$(stat -c %h m/tree)" 6
    expect 1 touch m/new
    said 'Read-only'
    fusermount3 -u m
    same "$(ls m)" ''
}

test_snapshots_are_numbered_folders() {
    needs_fuse
    make_varied_tree
    echo secret >key
    local -a pps=(pps --passphrase-file=key)
    "${pps[@]}" snapshot -0 a.pps tree
    cp -a tree first
    rm -r tree/docs
    echo changed >tree/twin
    "${pps[@]}" snapshot -0 a.pps tree
    expect 2 pps mount --no-prompt a.pps m
    said passphrase
    "${pps[@]}" mount a.pps m
    same "$(echo m/*) $(readlink m/latest)" 'm/1 m/2 m/latest 2'
    diff <(facts first) <(facts m/1/tree)
    diff <(facts tree) <(facts m/latest/tree)
    diff -r --no-dereference -x fifo first m/1/tree
    diff -r --no-dereference -x fifo tree m/2/tree
    [[ ! m/1/tree/src/main.c -ef m/2/tree/src/main.c && ! -e m/01 && ! -e m/3 ]]
    fusermount3 -u m
    "${pps[@]}" mount --snapshot=1 a.pps m
    diff <(facts first) <(facts m/tree)
}

test_volumes_are_found_from_the_background() {
    needs_fuse
    head -c 300000 /dev/urandom >noise
    pps create -0 --block-size=16K --volume-size=64K a.pps noise
    pps mount a.pps.001 m
    cmp noise m/noise
}

test_holes_and_attributes_are_true() {
    needs_fuse
    needs python3 setfattr getfattr
    truncate -s 1M sparse
    head -c 65536 /dev/urandom >>sparse
    truncate -s 3M sparse
    setfattr -n user.colour -v blue sparse 2>/dev/null || skip 'needs extended attributes'
    (($(stat -c %b sparse) < 1000)) || skip 'needs sparse files'
    pps create -0 --sparse --xattrs a.pps sparse
    pps mount a.pps m
    cmp sparse m/sparse
    same "$(stat -c %b m/sparse)" 128
    same "$(getfattr -d m/sparse | grep user)" 'user.colour="blue"'
    same "$(python3 -c 'import os; f = os.open("m/sparse", 0)
print(os.lseek(f, 5, os.SEEK_DATA), os.lseek(f, 1 << 20, os.SEEK_HOLE))')" '1048576 1114112'
}

test_later_entries_count_and_missing_folders_are_implied() {
    needs_fuse
    mkdir -p a/b
    echo old >a/b/file
    ln a/b/file link
    pps create a.pps a/b/file link
    rm a/b/file
    echo new >a/b/file
    pps append a.pps a/b/file
    pps mount a.pps m
    same "$(cat m/a/b/file m/link) $(stat -c %h m/link) $(stat -c %F m/a)" $'new\nold 1 directory'
}

test_a_private_folder_of_another_user_can_be_read() {
    needs_fuse
    mkdir private
    echo text >private/file
    pps create --owner=other:12345 --mode=go-rwx a.pps private
    pps mount a.pps m
    same "$(stat -c '%u %a' m/private) $(cat m/private/file)" '12345 700 text'
}

test_a_mount_point_that_would_hide_the_archive_is_refused() {
    built_with HAVE_FUSE || skip 'needs a build with libfuse3'
    mkdir -p m/below temporary
    pps create m/below/a.pps temporary
    ln -s m/below/a.pps link.pps
    expect 2 pps mount m/below/a.pps m/below
    said 'would hide the archive'
    expect 2 pps mount link.pps m
    said 'would hide the archive'
    TMPDIR=temporary expect 2 pps mount link.pps temporary
    said 'would hide TMPDIR'
    expect 2 pps mount link.pps absent
    said 'absent: cannot mount there: No such file'
}

test_a_signal_detaches_a_busy_mount() {
    needs_fuse
    echo text >file
    pps create a.pps file
    local signal status
    for signal in INT TERM; do
        env --default-signal=INT "$PPS" mount --foreground a.pps m &
        await is_mounted
        exec 7<m/file
        kill -s $signal $!
        status=0
        wait $! || status=$?
        exec 7<&-
        same "$(kill -l $status) $(ls m)" "$signal "
    done
}

test_memory_does_not_grow_as_files_are_read() {
    needs_fuse
    [[ -z ${PPS_QUICK_TESTS-} ]] || skip 'needs a build without sanitizers'
    mkdir tree
    seq 10000 | split -a 4 -l 1 - tree/
    pps create -0 a.pps tree
    "$PPS" mount --foreground a.pps m &
    await is_mounted
    cat m/tree/aa* >/dev/null
    local status=/proc/$!/status before
    before=$(awk '/^VmRSS/ { print $2 }' "$status")
    cat m/tree/* | cmp - <(seq 10000)
    (($(awk '/^VmRSS/ { print $2 }' "$status") < before + 4096))
}

test_a_damaged_range_gives_an_error() {
    needs_fuse
    seq -f 'line %g' 100000 >text
    pps create --method=store --block-size=64K a.pps text
    damage a.pps 'line 50000'
    pps mount a.pps m
    expect 1 cat m/text
    said 'Input/output error'
    cmp -n "$(wc -c <"$OUT")" text "$OUT"
    same "$(tail -n 1 m/text)" 'line 100000'
    fusermount3 -u m
    truncate -s 200000 a.pps
    expect 1 pps mount a.pps m
    said 'truncated'
    same "$(head -n 1 m/text)" 'line 1'
    expect 1 cat m/text
    said 'Input/output error'
}

test_a_build_without_fuse_says_so() {
    ! built_with HAVE_FUSE || skip 'needs a build without libfuse3'
    expect 2 pps mount a.pps .
    said 'mount is left out of this build'
}

run_tests
