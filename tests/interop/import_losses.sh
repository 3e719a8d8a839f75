#!/bin/bash
# import names what it leaves out, what cannot be extracted, and each limit that it meets.
# shellcheck source=tests/support/tap.sh
. "$PPS_SOURCE/tests/support/tap.sh"
# shellcheck source=tests/support/trees.sh
. "$PPS_SOURCE/tests/support/trees.sh"
# shellcheck source=tests/support/foreign.sh
. "$PPS_SOURCE/tests/support/foreign.sh"

test_every_page_of_a_WARC_file_is_stored() {
    sample warc_pages
    imports 0 - < <(cat warc_pages)
    said "standard input: its WARC record of type 'warcinfo' is left out"
    said "asked: its WARC record of type 'request' is left out"
    same "$(pps list a.pps | wc -l)" 1003
    local name
    for name in index.html blog/index.html dns:a.example 999; do
        same "$(<"out/$name")" "$name"
    done
    same "$(stat -c %.2Y out/999)" 1000000000.25
    imports 2 - < <(head -c -1 warc_pages)
    said 'cut short'
}

test_what_a_WARC_file_loses_is_named() {
    sample warc_losses
    imports 1 warc_losses
    said 'warning: twice: an earlier record from another host'
    said "warning: converted: its WARC record of type 'conversion' is left out"
    said 'warning: unchecked: has a checksum of a kind that cannot be checked'
    same "$(names a.pps)" 'twice twice unchecked'
}

test_a_WARC_file_from_bsdtar_comes_in() {
    needs bsdtar
    mkdir d
    seq 30000 >d/f
    touch -d @1000 d/f
    bsdtar --format=warc -czf in d/f
    imports 0 in
    cmp d/f out/d/f
    same "$(stat -c %Y out/d/f)" 1000
}

test_the_other_records_of_RAR_and_7z_are_named() {
    sample rar{4,5}_streams rar5_comment seven_zip_deletion
    local name
    for name in *_streams; do
        imports 1 "$name"
        said "RAR records of type 'STM' are left out"
    done
    imports 0 rar5_comment
    said 'cannot hold its comments'
    imports 1 seven_zip_deletion
    said 'd: is a mark that the file was deleted'
    same "$(names a.pps)" k
}

test_the_boot_record_and_UDF_of_an_ISO_image_are_named() {
    needs bsdtar
    noise 2048 >boot
    bsdtar --format=iso9660 --options 'boot=boot,boot-type=no-emulation,!joliet' -cf in boot
    imports 0 in
    said 'boot record is left out'
    # The sector after the primary descriptor, the boot record and the terminator.
    poke in $((19 * 2048 + 1)) NSR02
    imports 1 in
    said 'also has a UDF file system'
}

test_the_lists_of_an_incremental_tar_archive_are_named() {
    needs_gnu_tar
    mkdir d
    local format
    for format in gnu pax; do
        tar --format=$format -g "$format.state" -cf in d
        imports 0 in
        said 'cannot hold the lists by which an incremental'
    done
}

test_the_symbols_of_an_ar_archive_are_named() {
    printf '!<arch>\n%-16s%-12s%-6s%-6s%-8s%-10s`\n\0\0\0\0' / 0 0 0 0 4 >in
    imports 0 in
    said 'table of symbols is left out'
}

test_the_contents_of_a_folder_entry_are_named() {
    local name
    sample {zip,newc}_folder_with_contents
    for name in *_contents; do
        imports 1 "$name"
        said 'f: is no regular file, yet has contents'
    done
}

test_a_last_cpio_entry_with_a_damaged_header_is_named() {
    needs cpio
    touch a b
    printf '%s\n' a b | cpio --quiet -o -H newc >in
    poke in 112 '#'
    imports 1 in
    said 'last entry before its trailer is damaged'
}

test_a_cut_in_a_header_is_not_taken_for_the_end() {
    needs ar
    sample rar5_streams lha_whole
    imports 2 - < <(head -c 30 rar5_streams)
    said 'cut short'
    imports 0 lha_whole
    imports 1 - < <(head -c -1 lha_whole)
    said 'may be cut short'
    echo 1 >a
    echo 2 >b
    ar rcS in.a a b
    imports 0 in.a
    imports 1 - < <(head -c -10 in.a)
    said "what follows the archive's end is no archive"
}

test_an_entry_that_extraction_refuses_is_named_when_it_is_stored() {
    local pair
    for pair in 'file_over_folder:\./a: .*a folder of that name' \
        'through_link:a/b/f: .*leads through' 'through_file:a/d: .*leads through' \
        "parent:a/\.\./f: .*'\.\.'" 'long_part:nnn: .*limit of 255 bytes' \
        'long_target:l: .*limit of 4095 bytes' 'link_to_folder:l: .*hard link to a folder' \
        'link_ahead:l: .*not imported before it: kept'; do
        sample "tar_${pair%%:*}"
        expect 1 pps import -0 a.pps "tar_${pair%%:*}"
        said "${pair#*:}"
        same "$(wc -l <"$ERR")" 1
        rm -rf out
        expect 2 pps extract -C out a.pps
        [[ -f out/kept ]]
    done
}

test_a_replacement_that_extraction_can_make_is_no_cause_for_a_warning() {
    sample tar_replacements
    imports 0 tar_replacements
    silent
    [[ -f out/a/f ]]
}

test_a_link_without_a_target_is_left_out_alone() {
    sample tar_no_targets newc_link_without_target
    imports 1 tar_no_targets
    said 'soft: is a symbolic link without a target; left out'
    said 'hard: is a hard link without a target; left out'
    same "$(names a.pps)" kept
    imports 0 tar_no_targets kept
    imports 1 newc_link_without_target
    said 'l: is a symbolic link without a target; left out'
    same "$(names a.pps)" kept
}

test_a_limit_is_named() {
    local pair
    sample limit_{name,target,hard_target,user,acl,attribute,attributes,device,holes}
    for pair in "name:name that starts with 'x*' is .* 1 MiB" 'target:link target is .* 1 MiB' \
        'hard_target:link target is .* 1 MiB' 'user:user name is .* 1 MiB' 'acl:ACL is .* 1 MiB' \
        "attribute:attribute 'user.big' is .* 1 MiB" "attributes:attribute '7' is .* 8 MiB" \
        'device:device number is .* 32 bits' 'holes:limit of 1048576 holes'; do
        imports 2 "limit_${pair%%:*}"
        said "cannot import: .*${pair#*:}"
    done
    sample limit_metadata
    imports 2 limit_metadata
    said '^pps: f: cannot import: .*8 MiB'
}

test_the_limit_on_layers_is_named() {
    needs tar gzip
    touch f
    tar -c f | gzip | gzip | gzip | gzip | gzip | gzip | gzip | gzip >in
    imports 0 in
    imports 2 - < <(gzip <in)
    said 'limit of 8 layers'
}

run_tests
