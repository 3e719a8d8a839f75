#!/usr/bin/env bash
# Short of --force, only what is known to be a plain archive is replaced.

# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"

make_scene() {
    make_tree
    pps create --method=store plain.pps tree
    pps snapshot --method=store history.pps tree
    pps export plain.pps plain.tar
}

# is_spared ARCHIVE CAUSE
is_spared() {
    cp "$1" before
    local words
    for words in "create $1 tree" "import $1 plain.tar" "repair plain.pps $1"; do
        # shellcheck disable=SC2086
        expect 2 pps $words
        said "^pps: $1: cannot be read, so it may hold snapshots \(.*($2).*--force"
    done
    expect 2 pps merge "$1" plain.pps
    said 'its entries would be lost'
    expect 2 pps export plain.pps "$1"
    said 'export writes no .pps archives'
    cmp "$1" before
    silent pps create --force -0 "$1" tree
}

# Puts an empty record of a type that no release knows before the end record.
add_unknown_record() {
    python3 - "$1" <<'END'
import pathlib, sys, zlib
path = pathlib.Path(sys.argv[1])
archive = bytearray(path.read_bytes())
end = archive[-19:-4]
del archive[-19:]
for end[2] in (0x55, end[2]):
    archive += end + zlib.crc32(len(archive).to_bytes(8, "little") + end).to_bytes(4, "little")
path.write_bytes(archive)
END
}

test_a_later_version_of_the_format() {
    make_scene
    printf '\002\375' | dd of=history.pps bs=1 seek=8 conv=notrunc status=none
    split -b 4096 -a 3 --numeric-suffixes=1 history.pps v.pps.
    is_spared history.pps 'later|version'
    expect 2 pps create --volume-size=4k v.pps tree
    said '--force'
    cat v.pps.* | cmp - before
}

test_a_record_of_a_later_release() {
    needs python3
    make_scene
    cp plain.pps later.pps
    add_unknown_record later.pps
    add_unknown_record history.pps
    split -b 4096 -a 3 --numeric-suffixes=1 history.pps v.pps.
    is_spared later.pps 'later'
    is_spared history.pps 'later'
    expect 2 pps create --volume-size=4k v.pps tree
    said 'cannot be read, so it may hold snapshots'
}

test_damage_that_hides_what_an_archive_holds() {
    make_scene
    head -c 5000 history.pps >cut.pps
    is_spared cut.pps truncated
    { head -c 10 history.pps && head -c 5000 /dev/zero; } >blank.pps
    is_spared blank.pps 'damaged|truncated'
}

test_sectors_that_cannot_be_read() {
    make_scene
    cp history.pps before
    expect 2 with_bad_bytes history.pps 600-100000 create history.pps tree
    said 'may hold snapshots'
    cmp history.pps before
}

test_a_damaged_archive_that_is_known_to_be_plain_is_replaced() {
    make_blocks
    head -c 20000 blocks.pps >cut.pps
    cp blocks.pps head.pps
    printf spoilt | dd of=head.pps bs=1 seek=12 conv=notrunc status=none
    damage blocks.pps 'file 2 line 7'
    pps create -T /dev/null empty.pps
    local archive
    for archive in {cut,head,blocks,empty}.pps; do
        silent pps create -0 "$archive" blocks/1
        same "$(names "$archive")" blocks/1
    done
}

# The command has looked at its output by the time it has taken most of its input.
test_what_appears_during_the_run_is_guarded_too() {
    make_scene
    seq 200000 >large
    pps create --method=store large.pps large
    mkfifo pipe
    local rival
    for rival in plain.pps:'entries would be lost' large:'is not a .pps archive'; do
        rm -f out.pps
        "$PPS" merge out.pps - <pipe 2>messages &
        exec 9>pipe
        head -c -100 large.pps >&9
        cp "${rival%%:*}" out.pps
        tail -c 100 large.pps >&9
        exec 9>&-
        expect 2 wait $!
        grep -q "${rival#*:}" messages
        cmp out.pps "${rival%%:*}"
    done
}

run_tests
