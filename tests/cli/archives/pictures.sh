#!/usr/bin/env bash
# JPEG and PNG files, through the commands.

# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"

# picture jpeg|png SEED SIDE
picture() {
    "$PPS_BUILD/tests/unit/make-picture" "$@"
}

size_of() {
    stat -c %s "$1"
}

# with_comment JPEG TEXT: the same picture with other metadata. TEXT has 4 bytes.
with_comment() {
    printf '\xff\xd8\xff\xfe\x00\x06%s' "$2"
    tail -c +3 "$1"
}

# near ARCHIVE OTHER SLACK
near() {
    (($(size_of "$1") <= $(size_of "$2") + $3)) ||
        fail "$1 has $(size_of "$1") bytes, and $2 has $(size_of "$2")"
}

make_pair() {
    picture jpeg 0 700 >a.jpg
    picture png 2 200 >a.png
}

test_pictures_shrink_and_are_listed_as_recoded() {
    make_pair
    pps create a.pps a.jpg a.png
    pps create --no-recompress kept.pps a.jpg a.png
    (($(size_of a.pps) < $(size_of kept.pps) * 9 / 10))
    pps list -v a.pps | grep -q ' jpeg  *a.jpg$'
    pps list -v a.pps | grep -q ' samples+png  *a.png$'
    pps info a.pps | grep -q '^Unwrapped: *png in 1 file$'
    pps cat a.pps a.jpg a.png | cmp - <(cat a.jpg a.png)
}

test_some_options_leave_pictures_alone() {
    make_pair
    local option
    for option in --no-recompress --compat=1.0 --compat=1.1 -3; do
        pps create --force "$option" a.pps a.jpg a.png
        same "$(pps list -v a.pps | grep -cE ' jpeg |\+png' || true)" 0
    done
}

test_new_wrappers_are_not_copied_for_an_older_release() {
    make_pair
    pps create --method=bounded,samples a.pps a.png
    expect 2 pps merge --compat=1.1 old.pps a.pps
    said 'pps 1.1.0 reads'
}

test_pictures_are_found_inside_other_files() {
    needs gzip
    make_pair
    local file inner
    for file in a.jpg a.png; do
        pps create --force alone.pps "$file"
        tar -cf tar "$file"
        gzip <tar >tgz
        { echo 'Subject: a picture' && echo && base64 "$file"; } >mail
        for inner in tar tgz mail; do
            pps create --force inside.pps "$inner"
            near inside.pps alone.pps 700
            pps cat inside.pps "$inner" | cmp - "$inner"
        done
    done
}

# The flushes cannot be foreseen, so recipes lie amid the scan.
test_a_jpeg_stays_whole_in_a_stream_with_recipes() {
    needs python3
    picture jpeg 0 1000 >a.jpg
    python3 -c 'import sys, zlib
packer = zlib.compressobj(wbits=31)
while piece := sys.stdin.buffer.read(20000):
    sys.stdout.buffer.write(packer.compress(piece) + packer.flush(zlib.Z_SYNC_FLUSH))
sys.stdout.buffer.write(packer.flush())' <a.jpg >a.gz
    pps create alone.pps a.jpg
    pps create --block-size=16K --memory=64M inside.pps a.gz
    near inside.pps alone.pps 1000
    pps cat inside.pps a.gz | cmp - a.gz
}

test_both_kinds_gain_in_one_block() {
    make_pair
    seq 20000 >text
    cat text a.jpg a.png >document
    pps create apart.pps text a.jpg a.png
    pps create together.pps document
    near together.pps apart.pps 1000
    pps cat together.pps document | cmp - document
}

test_a_jpeg_is_not_divided_among_blocks() {
    make_pair
    pps create whole.pps a.jpg
    pps create --block-size=16K small.pps a.jpg
    near small.pps whole.pps 200
}

test_a_picture_that_recurs_is_stored_once() {
    make_pair
    with_comment a.jpg edit >b.jpg
    head -c 40000 a.jpg >cut.jpg
    { cat a.png && echo trailer; } >b.png
    pps create once.pps a.jpg a.png
    pps create twice.pps a.jpg b.jpg cut.jpg a.png b.png
    near twice.pps once.pps 600
    piped twice.pps pps cat - b.jpg | cmp - b.jpg
    pps delete twice.pps a.jpg a.png
    near twice.pps once.pps 600
    pps cat twice.pps b.png | cmp - b.png
}

test_an_edit_of_the_metadata_costs_little_also_after_pruning() {
    mkdir d
    make_pair
    with_comment a.jpg once >d/a.jpg
    picture jpeg 2 300 >d/b.jpg
    cp a.png d
    pps snapshot a.pps d
    cp a.pps first.pps
    with_comment a.jpg anew >d/a.jpg
    touch -d 2001-01-01 d/*
    echo trailer >>d/a.png
    pps snapshot a.pps d
    near a.pps first.pps 800
    pps prune --keep-last=1 a.pps
    near a.pps first.pps 400
    pps verify a.pps
    pps extract -C out a.pps
    diff -r d out/d
}

test_a_photo_that_is_read_again_adds_no_bytes() {
    mkdir d
    make_pair
    local size archive
    for size in 2 30; do
        # A comment of so many KiB, which looks like noise as a thumbnail does.
        { printf '\xff\xd8\xff\xfe%b\x02' "\\x$(printf %02x $((4 * size)))" &&
            tail -c "${size}K" a.png && tail -c +3 a.jpg && tail -c 9K a.png; } >"d/$size.jpg"
    done
    for archive in file.pps folder/; do
        pps snapshot "$archive" d
        size=$(find "$archive" -type f -exec cat {} + | wc -c)
        touch -d "@$size" d/*
        pps snapshot "$archive" d
        (($(find "$archive" -type f -exec cat {} + | wc -c) < size + 1500))
    done
}

test_a_header_that_claims_a_huge_picture_needs_no_memory() {
    needs python3
    picture jpeg 2 300 | python3 -c 'import sys
data = sys.stdin.buffer.read()
at = data.index(b"\xff\xc2") + 5
sys.stdout.buffer.write(data[:at] + b"\xff" * 4 + data[at + 4:])' >huge.jpg
    pps create --memory=48M a.pps huge.jpg
    pps cat --memory=48M a.pps huge.jpg | cmp - huge.jpg
}

test_threads_do_not_change_the_bytes() {
    local seed
    for seed in 0 1 2 3; do
        picture jpeg "$seed" 300 >"$seed.jpg"
        picture png "$seed" 100 >"$seed.png"
    done
    pps create --block-size=64K --threads=1 one.pps ./*g
    pps create --block-size=64K --threads=3 three.pps ./*g
    cmp one.pps three.pps
}

run_tests
