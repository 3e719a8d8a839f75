#!/usr/bin/env bash
# Every command on a share whose locks bar all other open files; see mandatory_locks.c.

# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"

PPS=$PPS_BUILD/tests/smb-pps
readonly KEY=--passphrase-file=key

make_scene() {
    make_tree
    echo 'right horse' >key
    echo extra >extra
    pps create -0 a.pps tree
}

test_the_guards_hold() {
    make_scene
    pps snapshot -0 s.pps tree
    pps snapshot -0 --volume-size=1k v.pps tree
    pps create -0 "$KEY" e.pps tree
    cat ./*.pps* >before
    expect 2 pps create s.pps tree
    said 'holds snapshots, which would be lost'
    expect 2 pps create --volume-size=1k v.pps tree
    said 'holds snapshots, which would be lost'
    expect 2 pps create --force e.pps tree
    said 'its replacement would not be'
    expect 2 pps append s.pps extra
    said 'holds snapshots, each of which'
    cat ./*.pps* | cmp - before
}

test_a_plain_archive_is_replaced_and_changed() {
    make_scene
    silent pps create -0 a.pps tree/src
    silent pps append -0 a.pps extra
    silent pps update -0 a.pps key
    silent pps delete a.pps tree
    silent pps merge a.pps a.pps a.pps
    ! has_recovery || silent pps protect a.pps
    silent pps repair a.pps a.pps
    silent pps verify a.pps
    same "$(names a.pps)" 'extra extra key key'
}

test_an_encrypted_history_inside_its_tree() {
    make_scene
    : >tree/s.pps
    for _ in 1 2 3; do
        expect 0 pps snapshot -0 "$KEY" tree/s.pps tree
        said 'is the archive itself'
    done
    silent pps prune "$KEY" --keep-last=2 tree/s.pps
    silent pps merge "$KEY" tree/s.pps tree/s.pps
    silent pps rekey "$KEY" --new-passphrase-file=extra tree/s.pps
    same "$(pps history --passphrase-file=extra tree/s.pps | wc -l)" 2
}

test_volumes() {
    make_scene
    silent pps create --method=store --volume-size=2k v.pps tree
    silent pps create --method=store --volume-size=1k v.pps tree
    silent pps merge --volume-size=3k v.pps v.pps.001
    expect 0 pps repair --volume-size=4k v.pps.001 v.pps
    silent pps verify v.pps.001
    same "$(names v.pps.001)" "$(names a.pps)"
}

test_import_and_export() {
    make_scene
    local listed
    listed=$(names a.pps)
    silent pps export a.pps a.tar
    silent pps export a.pps a.tar
    silent pps import -0 a.pps a.tar
    cp a.pps both
    silent pps export --force --format=tar both both
    mv both a.pps
    silent pps import -0 --force a.pps a.pps
    same "$(names a.pps)" "$listed"
}

test_archives_that_are_named_by_descriptors() {
    [[ -d /proc/self/fd ]] || skip 'needs /proc'
    make_scene
    { echo heading && pps create -0 /dev/stdout tree && echo footer; } >out
    cat <(echo heading) a.pps <(echo footer) | cmp - out
    exec 3<>a.pps
    silent pps create /dev/fd/3 extra key
    silent pps delete /dev/fd/3 key
    same "$(names a.pps)" extra
    : >empty
    silent pps create /dev/fd/4 key 4<empty
    same "$(names empty)" key
}

run_tests
