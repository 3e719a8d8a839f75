#!/bin/bash
# import checks every checksum, at any depth and for every type of entry.
# shellcheck source=tests/support/tap.sh
. "$PPS_SOURCE/tests/support/tap.sh"
# shellcheck source=tests/support/trees.sh
. "$PPS_SOURCE/tests/support/trees.sh"
# shellcheck source=tests/support/foreign.sh
. "$PPS_SOURCE/tests/support/foreign.sh"

# guards ARCHIVE CAUSE: it is imported, but not once the word "guarded" in it has changed.
guards() {
    imports 0 "$1"
    spoil "$1" guarded
    imports 2 "$1"
    said "cannot import: .*$2"
}

# samples_guard NAME...
samples_guard() {
    local name
    sample "$@"
    for name; do guards "$name" checksum; done
}

# Makes in.cpio, which has no checksum, and which compressors store as it is.
make_noisy_cpio() {
    needs cpio
    { noise 30000 && echo guarded && noise 60000 | tail -c 30000; } >f
    echo f | cpio --quiet -o -H newc >in.cpio
}

# layers INNER OUTER: damage under the inner compressor shows, however sound the outer one is.
layers() {
    "$1" <in.cpio >inner
    "$2" <inner >both
    imports 0 both
    cmp f out/f
    poke inner 20000 damage
    "$2" <inner >both
    imports 2 both
    said 'both: cannot import'
}

test_gzip_is_checked_inside_any_other_compressor() {
    needs gzip xz bzip2 zstd lz4
    make_noisy_cpio
    local outer
    for outer in gzip xz bzip2 zstd lz4; do
        layers gzip $outer
        said 'gzip data is damaged'
    done
}

test_every_other_compressor_is_checked_inside_another() {
    needs gzip xz bzip2 zstd lz4
    make_noisy_cpio
    local inner
    for inner in xz bzip2 zstd lz4; do
        layers $inner gzip
        layers $inner xz
    done
}

test_what_follows_an_inner_layer_is_named() {
    needs bzip2 xz
    make_noisy_cpio
    { bzip2 <in.cpio && echo more; } | xz -0 >in
    imports 1 in
    said 'something else follows its compressed data'
}

test_the_digests_of_an_RPM_and_its_gzip_are_checked() {
    samples_guard sum_rpm_{md5,payload,header_sha1,header_sha256}
    sample sum_rpm_{gzip,payload}
    guards sum_rpm_gzip 'gzip data is damaged'
    imports 0 - < <(cat sum_rpm_payload)
    said 'cannot hold its RPM header'
    same "$(<out/f)" guarded
    imports 2 - < <(head -c -1 sum_rpm_payload)
    said 'cut short'
}

test_the_digests_of_WARC_and_xar_are_checked() {
    samples_guard sum_warc_{block,payload} sum_xar_sha256
}

test_the_checksums_that_libarchive_skips_in_RAR_and_7z_are_checked() {
    samples_guard sum_rar4 sum_rar5 sum_rar5_after_program sum_7z_folder
    sample sum_7z_folder sum_rar5
    poke sum_7z_folder 8 '#'
    imports 2 sum_7z_folder
    said 'first header does not match its checksum'
    poke sum_rar5 $(($(wc -c <sum_rar5) - 1)) '#'
    imports 2 sum_rar5
    said 'headers does not match its checksum'
}

test_a_long_name_does_not_hide_the_checksum_of_cpio() {
    sample sum_newc_long_name
    expect 0 pps import -0 a.pps sum_newc_long_name
    spoil sum_newc_long_name guarded
    imports 2 sum_newc_long_name
    said checksum
}

test_the_target_of_a_link_is_checked() {
    needs zip 7zz cpio
    samples_guard sum_newc_link sum_rar4_link
    ln -s guarded link
    touch other
    zip -qy in.zip link other
    7zz a -bso0 -snl -mx0 in.7z link other
    local name
    for name in in.zip in.7z; do
        guards $name checksum
        said '^pps: link: '
        imports 0 --exclude=link $name
    done
    # GNU cpio gives a link no checksum.
    echo link | cpio --quiet -o -H crc >in.cpio
    imports 0 in.cpio
}

test_empty_files_and_folders_are_checked() {
    local name
    sample bad_{zip,newc}_{empty,folder} bad_warc_empty
    for name in bad_*; do
        imports 2 "$name"
        said 'f: cannot import: .*checksum'
    done
}

test_a_checksum_that_cannot_be_checked_is_named() {
    sample rar5_blake2
    imports 1 rar5_blake2
    said 'f: its BLAKE2 checksum cannot be checked'
}

test_a_zip_whose_entries_all_take_one_long_name_is_refused() {
    needs python3
    python3 - >shared.zip <<'EOF'
import struct, sys, zlib
field = b"\1" + struct.pack("<I", zlib.crc32(b"f")) + b"n/" * 30000
extra = struct.pack("<HH", 0x7075, len(field)) + field
local = b"PK\3\4" + bytes(22) + struct.pack("<HH", 1, len(extra)) + b"f" + extra
central = 100 * (b"PK\1\2" + bytes(24) + struct.pack("<H", 1) + bytes(16) + b"f")
end = b"PK\5\6" + struct.pack("<IHHIIH", 0, 100, 100, len(central), len(local), 0)
sys.stdout.buffer.write(local + central + end)
EOF
    imports 2 shared.zip
    said 'zip directory is missing or damaged'
}

test_a_cpio_header_that_claims_a_vast_name_is_refused() {
    printf '070701%08X%08X%072d%08X%08dname' 1 0100644 0 0xE8000000 0 >vast.cpio
    imports 2 vast.cpio
    said 'vast.cpio: cannot import'
}

run_tests
