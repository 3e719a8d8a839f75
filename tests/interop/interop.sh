#!/bin/bash
# import and export, against GNU tar, bsdtar and other writers.
# shellcheck source=tests/support/tap.sh
. "$PPS_SOURCE/tests/support/tap.sh"
# shellcheck source=tests/support/trees.sh
. "$PPS_SOURCE/tests/support/trees.sh"

# round_trip TAR: through tar, pps and tar again, with the same listing and the same trees.
round_trip() {
    needs "$1"
    make_variety tree
    export LC_ALL=C.UTF-8
    # bsdtar itself composes accents when it reads pax names.
    [[ $1 == tar ]] || rm tree/$'cafe\xcc\x81'
    "$1" --format=pax -cf in.tar tree 2>/dev/null
    expect 0 pps import a.pps in.tar
    silent
    expect 0 pps export a.pps out.tar
    silent
    # bsdtar does not write in tree order, as GNU tar and export do.
    [[ $1 != tar ]] || same "$(tar -tvf out.tar 2>/dev/null)" "$(tar -tvf in.tar 2>/dev/null)"
    same "$("$1" -tf out.tar 2>/dev/null | sort)" "$("$1" -tf in.tar 2>/dev/null | sort)"
    mkdir theirs
    "$1" -xpf out.tar -C theirs 2>/dev/null
    pps extract -p -C ours a.pps
    same_tree tree theirs/tree
    same_tree tree ours/tree
}

test_round_trip_with_GNU_tar() {
    round_trip tar
}

test_round_trip_with_bsdtar() {
    round_trip bsdtar
}

test_both_directions_stream_and_ignore_the_locale() {
    needs tar gzip
    make_variety tree
    tar --format=pax -czf in.tgz tree
    LC_ALL=C pps import - - < <(cat in.tgz) | tee c.pps | LC_ALL=C pps export - - | cat >c.tar
    LC_ALL=C.UTF-8 pps import utf8.pps in.tgz
    LC_ALL=C.UTF-8 pps export utf8.pps utf8.tar
    cmp c.pps utf8.pps
    cmp c.tar utf8.tar
    mkdir out
    tar -xpf c.tar -C out 2>/dev/null
    same_tree tree out/tree
}

test_sparse_files_stay_sparse() {
    needs tar
    needs_holes
    mkdir tree
    truncate -s 3M tree/{all,first,last}
    poke tree/first $((3 * 1024 * 1024)) end
    poke tree/last 0 start
    touch -d @1000 tree/*
    local format
    for format in gnu pax; do
        tar --format=$format -cS tree | pps import a.pps -
        pps export a.pps out.tar
        (($(stat -c %s out.tar) < 100000))
        mkdir $format
        tar -xf out.tar -C $format
        same_tree tree $format/tree
        is_sparse $format/tree/all
    done
}

test_attributes_and_ACLs_survive_both_tars() {
    needs tar bsdtar
    needs_attributes
    mkdir -p tree/folder
    touch tree/file
    setfattr -n user.binary -v 0x00ff00 tree/file
    setfacl -m u:1:rw,u:54321:r tree/file
    setfacl -d -m g:2:rwx tree/folder
    local tool folder
    for tool in tar bsdtar; do
        $tool --format=pax --xattrs --acls -c tree | pps import a.pps -
        pps extract -p --xattrs --acls -C ours-$tool a.pps
        expect 0 pps diff --xattrs --acls a.pps
        pps create --xattrs --acls b.pps tree
        mkdir $tool
        pps export b.pps - | $tool -xp --xattrs --acls -C $tool 2>/dev/null
        for folder in $tool ours-$tool; do
            same "$(cd "$folder" && getfattr -d -m - -e hex tree/*)" \
                "$(getfattr -d -m - -e hex tree/*)"
        done
    done
}

test_other_formats_go_in_and_out() {
    needs bsdtar
    mkdir -p tree/sub
    seq 500 >tree/sub/$'caf\xc3\xa9'
    ln -s sub tree/link
    : >tree/empty
    chmod 751 tree/empty
    touch -h -d @1000000000 tree/* tree/sub/*
    pps create a.pps tree
    local name
    for name in out.zip out.7z out.cpio out.tar.xz out.tgz out.tar.zst out.tar.bz2; do
        expect 0 pps export a.pps $name
        mkdir "theirs-$name"
        LC_ALL=C.UTF-8 bsdtar -xpf $name -C "theirs-$name"
        same_tree tree "theirs-$name/tree"
        LC_ALL=C pps import - - < <(cat $name) | pps extract -p -C "ours-$name" -
        same_tree tree "ours-$name/tree"
    done
    same "$(head -c 2 out.zip) $(head -c 2 out.7z) $(head -c 3 out.tar.bz2)" "PK 7z BZh"
    gzip -t out.tgz
}

test_hard_links_come_in_from_both_kinds_of_cpio() {
    needs bsdtar
    mkdir tree
    echo shared >tree/a
    ln tree/a tree/b
    ln tree/a tree/c
    : >tree/empty
    ln tree/empty tree/empty-too
    touch -d @1000 tree/*
    local format
    for format in odc newc; do
        bsdtar --format=$format -c tree | pps import - - | pps extract -C $format -
        same_tree tree $format/tree
    done
}

test_legacy_names_are_converted_on_request() {
    needs zip
    touch $'\x93\xfa\x96\x7b' $'caf\x82'
    LC_ALL=C zip -q japanese.zip $'\x93\xfa\x96\x7b'
    LC_ALL=C zip -q dos.zip $'caf\x82'
    LC_ALL=C pps import --charset=SHIFT_JIS - japanese.zip | pps extract -C japanese -
    LC_ALL=C pps import --charset=CP437 - dos.zip | pps extract -C dos -
    pps import - dos.zip | pps extract -C raw -
    [[ -e japanese/$'\xe6\x97\xa5\xe6\x9c\xac' && -e dos/$'caf\xc3\xa9' && -e raw/$'caf\x82' ]]
    expect 2 pps import --charset=no-such-set a.pps dos.zip
    said 'character set'
}

test_a_name_that_is_not_UTF_8_comes_through_zip() {
    touch $'caf\xe9'
    pps create a.pps $'caf\xe9'
    pps export a.pps out.zip
    pps import - out.zip | pps extract -C out -
    [[ -e out/$'caf\xe9' ]]
}

test_gzip_may_have_several_members_and_padding() {
    needs tar gzip
    noise 200000 >file
    tar -cf a.tar file
    { head -c 1000 a.tar | gzip && tail -c +1001 a.tar | gzip && head -c 999 /dev/zero; } >a.tgz
    pps import - a.tgz | pps cat - file | cmp - file
}

test_export_warns_of_what_a_format_cannot_hold() {
    needs bsdtar
    echo text >a
    ln a b
    mkfifo fifo
    touch -d 1960-01-01 old
    pps create a.pps a b fifo old
    expect 1 pps export a.pps out.zip
    said 'b: .*zip cannot hold hard links'
    said 'fifo: .*left out'
    said 'old: .*time'
    same "$(bsdtar -xOf out.zip b)" text
    local long
    long=$(printf 'n%.0s' {1..200})
    mv old "$long"
    pps create a.pps a "$long"
    expect 1 pps export --format=ustar a.pps out.tar
    said 'ustar cannot hold it; left out'
    same "$(bsdtar -tf out.tar)" a
}

test_an_entry_of_unknown_size_is_exported() {
    needs tar
    seq 40000 >numbers
    pps compress --method=store --block-size=64K <numbers | pps export - - | tar -xO >result
    cmp numbers result
}

test_import_stores_identical_files_once() {
    needs tar
    mkdir one
    noise 1100000 >one/a
    noise 50000 >one/b
    cp -r one two
    tar -c one two | pps import --method=store a.pps -
    (($(stat -c %s a.pps) < 1160000))
    pps extract -C out a.pps
    diff -r two out/two
}

test_a_bad_input_leaves_no_archive() {
    needs tar zip gzip
    noise 20000 >file
    tar -cf cut.tar file
    truncate -s 10000 cut.tar
    zip -q0 wrong.zip file
    poke wrong.zip 10000 damage
    tar -czf wrong.tgz file
    head -c -4 wrong.tgz >cut.tgz
    poke wrong.tgz 10000 damage
    : >empty
    seq 1000 >text
    local pair
    for pair in cut.tar:'cut short' wrong.zip:CRC cut.tgz:'cut short' wrong.tgz:damaged \
        empty:empty text:format; do
        expect 2 pps import a.pps "${pair%:*}"
        said "cannot import: .*${pair#*:}"
        absent a.pps
    done
}

test_the_last_checksum_of_a_compressor_is_checked() {
    needs tar xz lz4
    noise 62000 >file
    local tool
    for tool in xz lz4; do
        tar -c file | $tool -1 >packed
        pps import --method=store - packed | pps cat - file | cmp - file
        poke packed 20000 damage
        expect 2 pps import --method=store a.pps packed
        said 'cannot import'
        absent a.pps
    done
}

test_a_cut_in_an_excluded_entry_is_noticed() {
    needs tar
    echo text >small
    head -c 500000 /dev/zero >large
    tar -cf a.tar small large
    expect 0 pps import --exclude=large whole.pps a.tar
    truncate -s 300000 a.tar
    expect 2 pps import --exclude=large a.pps a.tar
    said 'cut short'
    absent a.pps
}

test_odc_warns_of_numbers_that_are_too_large() {
    needs bsdtar
    printf '%s\n' '#mtree' './owned type=dir uid=262144' './fits type=dir uid=262143' \
        './device type=char device=native,1024,0' >list
    bsdtar --format=pax -cf - @list | pps import a.pps -
    expect 1 pps export a.pps out.cpio
    said 'owned: .*user or group id'
    said 'device: .*left out'
    same "$(bsdtar -tf out.cpio | xargs)" './owned ./fits'
}

test_fractional_times_before_1970_agree_with_GNU_tar() {
    needs tar
    touch -d @-1.25 old
    touch -d @-0.25 late
    tar --format=pax -c old | pps import a.pps -
    pps extract -C out a.pps
    same "$(stat -c %y out/old)" "$(stat -c %y old)"
    pps create b.pps old late
    expect 0 pps export b.pps out.tar
    grep -aq 'mtime=-1\.25$' out.tar
    grep -aEq 'mtime=-(1|0\.25)$' out.tar
}

test_7z_says_that_it_cannot_hold_a_name_and_keeps_names_apart() {
    needs bsdtar
    touch $'caf\xe9' $'caf\xe8'
    pps create a.pps $'caf\xe9' $'caf\xe8'
    expect 1 pps export a.pps out.7z
    same "$(grep -ac 'name is not UTF-8' "$ERR")" 2
    same "$(bsdtar -tf out.7z | sort | xargs)" 'caf%E8 caf%E9'
}

test_an_ending_that_export_cannot_write_gets_a_note() {
    touch file
    pps create a.pps file
    local name
    for name in out.rar:rar out.tar.lzo:lzo out.iso.gz:iso; do
        expect 0 pps export a.pps "${name%:*}"
        said "cannot write \.${name#*:} files"
    done
    expect 0 pps export a.pps rar.iso.tar.zstd
    silent
    same "$(od -An -tx1 -N2 rar.iso.tar.zstd)" ' 28 b5'
}

test_a_damaged_archive_leaves_no_export() {
    noise 20000 >file
    pps create --method=store a.pps file
    expect 2 pps export a.pps /dev/full
    said 'No space'
    poke a.pps 10000 damage
    expect 2 pps export a.pps out.tar
    said 'file: .*damaged'
    absent out.tar
}

test_a_tar_that_is_cut_between_entries_gets_a_warning() {
    needs tar gzip
    echo one >one
    echo two >two
    tar --format=ustar -cf whole.tar one two
    head -c 1024 whole.tar >cut.tar
    gzip -k cut.tar
    local input
    for input in cut.tar cut.tar.gz; do
        expect 1 pps import a.pps $input
        said "$input: .* may be cut short"
        same "$(pps list a.pps)" one
    done
}

test_the_tables_of_an_ar_archive_are_no_members() {
    needs ar
    echo contents >a-name-too-long-for-its-header
    ar rc lib.a a-name-too-long-for-its-header
    expect 0 pps import a.pps lib.a
    same "$(pps list a.pps)" a-name-too-long-for-its-header
}

test_a_compressed_file_that_is_no_archive_points_to_compress() {
    needs gzip
    seq 100 | gzip >numbers.gz
    expect 2 pps import a.pps numbers.gz
    said "'pps compress'"
}

test_an_lzma_export_can_be_repeated() {
    touch file
    pps create a.pps file
    pps export a.pps out.tar.lzma
    expect 0 pps export a.pps out.tar.lzma
}

run_tests
