#!/bin/bash
# import of the formats other than tar: names, links, volumes and encryption.
# shellcheck source=tests/support/tap.sh
. "$PPS_SOURCE/tests/support/tap.sh"
# shellcheck source=tests/support/trees.sh
. "$PPS_SOURCE/tests/support/trees.sh"
# shellcheck source=tests/support/foreign.sh
. "$PPS_SOURCE/tests/support/foreign.sh"

readonly DECOMPOSED=$'cafe\xcc\x81' COMPOSED=$'caf\xc3\xa9'
export LC_ALL=C.UTF-8

test_any_number_of_names_may_wait_for_their_contents() {
    sample newc_many_links
    expect 0 pps import --method=store a.pps newc_many_links
    pps cat a.pps 'first/*' | cmp - <(seq 4200)
    expect 0 pps import --method=store b.pps newc_many_links 'first/*'
    pps cat b.pps 'first/*' | cmp - <(seq 4200)
}

test_one_inode_number_does_not_make_one_file() {
    sample newc_same_inode
    imports 0 newc_same_inode
    same "$(cat out/*)" aabbccdd
    local letter
    for letter in a b c d; do same_file out/${letter}1 out/${letter}2; done
    sample newc_joined
    imports 1 newc_joined
    said 'another archive follows'
    imports 0 -i - < <(cat newc_joined)
    same "$(stat -c %s:%h out/{empty,x,y} | xargs)" '0:1 1:2 1:2'
}

test_the_checksums_of_cpio_are_checked() {
    needs cpio
    noise 70000 >a
    noise 70000 >b
    printf '%s\n' a b | cpio --quiet -o -H crc >in
    imports 0 in
    poke in 100000 damage
    imports 2 - < <(cat in)
    said 'b: .*checksum'
}

test_zip_and_7z_keep_the_bytes_of_names() {
    mkdir tree
    local name
    for name in "$DECOMPOSED" "$COMPOSED" 'back\slash' "last\\" $'\xf0\x9f\x93\xa6'; do
        echo "$name" >"tree/$name"
    done
    ln -s "$DECOMPOSED" tree/$'link\xcc\x81'
    touch -h -d @1000000000 tree/*
    pps create --method=store made.pps tree
    for name in in.zip in.7z in.zip.xz in.7z.gz; do
        pps export -q made.pps $name
        imports 0 - < <(cat $name)
        silent
        same_tree tree out/tree
    done
}

test_other_formats_keep_separate_accents() {
    needs bsdtar xz
    mkdir tree
    echo x >"tree/$DECOMPOSED"
    bsdtar --format=iso9660 --options '!rockridge' -cf joliet -C tree .
    bsdtar --format=iso9660 -cf rockridge -C tree .
    bsdtar --format=xar -cf xar -C tree "$DECOMPOSED"
    xz -0k joliet
    local name
    for name in {cab,rar4,rar5}_decomposed; do sample "$name"; done
    for name in joliet joliet.xz rockridge xar *_decomposed; do
        imports 0 "$name"
        silent
        same "$(ls out)" "$DECOMPOSED"
    done
    sample cab_both_spellings
    imports 1 cab_both_spellings
    said 'both with composed and with separate accents'
}

test_what_7_Zip_writes_keeps_its_names() {
    needs 7zz
    mkdir -p tree/empty
    echo one >"tree/$DECOMPOSED"
    echo two >"tree/$COMPOSED"
    local options
    for options in -mhc={on,off} -ms=off -mf=BCJ2; do
        rm -f in.7z
        7zz a -bso0 "$options" in.7z tree
        imports 0 in.7z
        diff -r tree out/tree
    done
}

test_names_from_Windows_come_in() {
    sample zip_unicode_path
    imports 0 --charset=CP437 zip_unicode_path
    same "$(ls out)" $'\xe2\x82\xac.txt'
    sample zip_from_windows
    imports 0 zip_from_windows
    said backslashes
    same "$(names a.pps)" folder/file
}

test_a_legacy_name_points_to_the_option() {
    needs zip
    touch $'caf\x82'
    LC_ALL=C zip -q in.zip $'caf\x82'
    imports 0 in.zip
    said --charset
}

test_a_missing_time_is_named() {
    needs 7zz
    touch -d @1000 f
    7zz a -bso0 -mtm=off in.7z f
    imports 1 in.7z
    said 'f: has no time'
    [[ out/f -nt f ]]
}

test_volumes_are_refused_as_such() {
    needs 7zz zip
    noise 150000 >big
    7zz a -bso0 -mx0 -v64k s.7z big
    zip -q0 -s 64k s.zip big
    local name
    for name in {cab,rar4,rar5}_volume; do sample "$name"; done
    for name in s.* *_volume; do
        imports 2 "$name"
        said 'cannot import: .*one volume'
    done
}

test_encrypted_archives_are_refused_as_such() {
    needs 7zz zip
    seq 100 >f
    zip -q -P secret e.zip f
    7zz a -bso0 -psecret -mem=AES256 e.aes.zip f
    7zz a -bso0 -psecret e.7z f
    7zz a -bso0 -psecret -mhe e.names.7z f
    echo Salted__12345678 >e.openssl
    sample rar4_encrypted
    sample rar5_encrypted
    local name
    for name in e.* *_encrypted; do
        imports 2 "$name"
        said 'cannot import: it is encrypted'
    done
}

test_a_second_archive_is_never_dropped_in_silence() {
    needs bsdtar
    echo 1 >a
    echo 2 >b
    local format
    for format in 7zip odc newc iso9660 xar zip; do
        bsdtar --format=$format -cf one a
        bsdtar --format=$format -cf two b
        cat one two >in
        if [[ $format == zip ]]; then
            imports 2 in
            said 'several zip files joined'
            continue
        fi
        imports 1 in
        said 'another archive follows'
        imports 0 -i in
        same "$(cat out/a out/b | xargs)" '1 2'
    done
}

test_a_zip_file_is_found_after_a_program_but_not_inside_an_archive() {
    needs bsdtar zip
    echo text >f
    zip -q inner.zip f
    cat <(echo '#!/bin/sh') inner.zip >program
    imports 0 - < <(cat program)
    cmp f out/f
    bsdtar --format=newc -cf in inner.zip
    imports 0 in
    same "$(names a.pps)" inner.zip
}

test_an_ISO_image_keeps_its_links_and_final_zeros() {
    needs bsdtar
    mkdir tree
    echo text >tree/f
    truncate -s 224K tree/f
    ln tree/f tree/g
    bsdtar --format=iso9660 --options 'zisofs,!joliet' -cf in -C tree .
    imports 0 in
    cmp tree/f out/f
    same_file out/f out/g
    bsdtar --format=iso9660 --options '!rockridge' -cf in -C tree .
    imports 0 in
    cmp tree/f out/g
    same "$(stat -c %h out/g)" 1
}

run_tests
