#!/bin/bash
# import of tar's dialects, which pps reads itself.
# shellcheck source=tests/support/tap.sh
. "$PPS_SOURCE/tests/support/tap.sh"
# shellcheck source=tests/support/trees.sh
. "$PPS_SOURCE/tests/support/trees.sh"
# shellcheck source=tests/support/foreign.sh
. "$PPS_SOURCE/tests/support/foreign.sh"

test_each_dialect_of_GNU_tar_comes_in() {
    needs tar
    local format folder
    folder=tree/$(printf 'd%.0s' {1..90})
    mkdir -p "$folder"
    echo text >"$folder/name"
    ln "$folder/name" tree/BZh
    ln -s BZh tree/link
    find tree -exec touch -h -d @1000 {} +
    for format in gnu oldgnu pax ustar; do
        tar --format=$format --sort=name -cf in.tar tree
        imports 0 in.tar
        silent
        same_tree tree out/tree
    done
    tar --format=v7 -cf in.tar -C tree BZh link
    imports 0 in.tar
    same "$(cat out/link)" text
}

test_every_form_of_sparse_file_comes_in() {
    needs tar
    needs_holes
    local i form
    truncate -s 3M f
    for i in {1..30}; do poke f $((i * 65536)) "piece $i"; done
    for form in --format=gnu --sparse-version={0.0,0.1,1.0}; do
        tar --format=pax "$form" -cSf in.tar f
        imports 0 in.tar
        cmp f out/f
        is_sparse out/f
    done
    sample star_sparse
    tar -xf star_sparse
    imports 0 star_sparse
    cmp f out/f
}

test_a_global_header_holds_until_an_entry_overrides_it() {
    sample pax_global
    imports 0 pax_global
    silent
    same "$(stat -c %.2Y out/{plain,own,last} | xargs)" '1500000000.50 -0.25 1500000000.50'
    same "$(pps list -v a.pps | grep -Eo 'backup|ann' | xargs)" 'backup ann backup'
}

test_an_ACL_leaves_the_mode_and_keeps_its_names() {
    sample pax_acls
    expect 0 pps import a.pps pax_acls
    same "$(pps list -v a.pps | cut -c 1-10 | xargs)" '-rwsr-x--- -rwsr-x---'
    pps export a.pps out.tar
    grep -aq $'=user::rwx,group::---,other::---,group:dom\xc3\xa4ne:rw-,mask::r-x$' out.tar
    pps import b.pps out.tar
    cmp a.pps b.pps
}

test_records_that_are_dropped_are_named() {
    sample pax_losses
    imports 1 pax_losses
    said "keyword 'VENDOR.colour'"
    said 'f: .*NFSv4'
}

test_names_of_attributes_keep_their_bytes() {
    needs tar bsdtar
    needs_attributes
    touch f
    local name tool
    for name in 'my tag' 'a=b' '100%' '%20' $'gr\xc3\xbcn'; do setfattr -n "user.$name" -v 1 f; done
    pps create --xattrs made.pps f
    pps export made.pps pps.tar
    mkdir gnu
    tar --xattrs -xf pps.tar -C gnu
    same "$(cd gnu && getfattr -d f)" "$(getfattr -d f)"
    for tool in tar bsdtar; do $tool --format=pax --xattrs -cf $tool.tar f; done
    for tool in pps tar bsdtar; do
        pps import $tool.pps $tool.tar
        pps extract --xattrs -C $tool $tool.pps
        same "$(cd $tool && getfattr -d f)" "$(getfattr -d f)"
    done
}

test_joined_archives_are_imported_on_request_or_else_named() {
    needs tar gzip xz
    echo 1 >a
    echo 2 >b
    tar -cf a.tar a
    tar -cf b.tar b
    gzip -k a.tar b.tar
    xz -0k a.tar b.tar
    local ending
    for ending in tar tar.gz tar.xz; do
        cat a.$ending b.$ending >in
        imports 1 in
        said 'another archive follows.*--ignore-zeros'
        same "$(names a.pps)" a
        imports 0 -i - < <(cat in)
        same "$(cat out/a out/b | xargs)" '1 2'
    done
    cat a.tar b.tar.gz >in
    imports 0 -i in
    same "$(names a.pps)" 'a b'
    cat a.tar b >in
    imports 1 -i in
    said 'is no archive, and is left out'
    cat a.tar.gz b.tar >in
    imports 1 -i in
    said 'something else follows'
}

test_each_volume_is_refused_as_one() {
    needs tar
    noise 50000 >big
    local format volume
    for format in gnu pax; do
        tar --format=$format -cM -L 20 -f 1.tar -f 2.tar -f 3.tar big
        for volume in {1,2,3}.tar; do
            imports 2 "$volume"
            said 'one volume of several'
        done
    done
}

test_a_hard_link_finds_its_target_under_any_spelling() {
    needs tar
    echo text >a
    ln a b
    tar -cf in.tar --transform 's,^a,./a,H' a b
    imports 0 in.tar
    same "$(pps cat a.pps b)" text
    same_file out/a out/b
}

test_legacy_names_are_converted_but_not_those_in_UTF_8() {
    needs tar
    touch $'caf\xe9' $'th\xc3\xa9'
    tar --format=gnu -cf old.tar $'caf\xe9'
    LC_ALL=C.UTF-8 tar --format=pax -cf new.tar $'th\xc3\xa9'
    imports 0 -i --charset=LATIN1 - < <(cat old.tar new.tar)
    [[ -e out/$'caf\xc3\xa9' && -e out/$'th\xc3\xa9' ]]
}

test_a_damaged_header_stops_the_import() {
    needs tar
    touch a b
    local place
    for place in 8 520; do
        tar --format=ustar -cf in.tar a b
        poke in.tar $place damage
        imports 2 in.tar
        said 'tar headers is damaged'
    done
}

test_a_malformed_member_stops_the_import() {
    local pair
    for pair in 'pax_bad_length:pax headers is malformed' 'pax_bad_number:number .* is malformed' \
        'pax_bad_map:map of holes' 'pax_later_map:map of holes' \
        'tar_huge_header:limit of 64 MiB'; do
        sample "${pair%:*}"
        imports 2 "${pair%:*}"
        said "cannot import: .*${pair#*:}"
    done
}

test_a_member_that_comes_in_changed_gets_a_warning() {
    sample pax_zero_in_name
    imports 1 pax_zero_in_name
    said 'cut: .*zero byte'
    sample tar_fifo_with_contents
    imports 1 tar_fifo_with_contents
    said 'f: is no regular file, yet has contents'
    [[ -p out/f ]]
    sample tar_unknown_type
    imports 1 tar_unknown_type
    said "f: has the unknown tar type 'Q'"
    same "$(<out/f)" text
}

run_tests
