#!/bin/bash
# pps diff.
# shellcheck source=tests/support/tap.sh
. "$PPS_SOURCE/tests/support/tap.sh"
# shellcheck source=tests/support/trees.sh
. "$PPS_SOURCE/tests/support/trees.sh"

found() {
    same "$(cat "$OUT")" "$(printf '%s\n' "$@")"
}

test_an_unchanged_tree_has_no_differences() {
    make_variety tree
    pps create a.pps tree
    expect 0 pps diff a.pps
    found
    silent
    mkdir moved
    mv tree moved
    expect 0 pps diff -C moved - < <(cat a.pps)
}

test_each_kind_of_difference_is_named() {
    mkdir tree
    cd tree
    echo text | tee contents gone link1 mode size time >./type
    ln link1 link2
    ln -s here target
    touch -d @1000 contents size
    pps create --method=store ../a.pps ./*
    echo TEXT >contents
    echo more >>size
    touch -d @1000 contents size time
    chmod 600 mode
    rm gone link2 type
    cp -p link1 link2
    ln -sf there target
    mkdir type
    expect 1 pps diff ../a.pps
    found './contents: contents differ' './gone: is missing' \
        './link2: is not linked to its other name' './mode: mode differs' './size: size differs' \
        './target: link target differs' './time: modification time differs' './type: type differs'
}

test_data_where_a_hole_was_is_found() {
    truncate -s 1M file
    touch -d @1000 file
    pps create a.pps file
    poke file 500000 x
    touch -d @1000 file
    expect 1 pps diff a.pps
    found 'file: contents differ'
}

test_only_the_last_entry_of_a_name_counts() {
    echo first >file
    pps create a.pps file
    echo second >file
    pps append a.pps file
    expect 0 pps diff a.pps
}

test_attributes_and_ACLs_are_compared_on_request() {
    needs_attributes
    touch file
    setfattr -n user.name -v old file
    setfacl -m u:1:r file
    pps create --xattrs --acls a.pps file
    expect 0 pps diff --xattrs --acls a.pps
    setfattr -n user.name -v new file
    setfacl -m u:2:r file
    expect 0 pps diff a.pps
    expect 1 pps diff --xattrs --acls a.pps
    found 'file: extended attributes differ' 'file: ACL differs'
}

test_a_link_whose_other_name_was_replaced_stands_alone() {
    echo first >file
    ln file link
    pps create a.pps file link
    rm file
    echo second >file
    pps update a.pps file link
    expect 0 pps diff a.pps
    ln -f file link
    pps append a.pps file link
    cp -p --remove-destination file link
    expect 1 pps diff a.pps
    found 'link: is not linked to its other name'
}

test_links_on_disk_are_followed_on_request() {
    mkdir real
    echo text >real/file
    ln -s real folder
    ln -s real/file file
    pps create --method=store -h a.pps folder file
    expect 1 pps diff a.pps
    expect 0 pps diff -h a.pps
    pps create --method=store links.pps folder file
    expect 0 pps diff -h links.pps
    rm real/file
    expect 1 pps diff -h a.pps file
    found 'file: is missing'
}

test_names_are_changed_as_in_extracting() {
    mkdir -p tree/old
    echo text >tree/old/a
    ln tree/old/a tree/old/b
    ln -s old/a tree/link
    pps create --method=store a.pps tree
    local renaming=('--transform=s/old/new/' --strip-components=1 --one-top-level)
    pps extract "${renaming[@]}" a.pps
    expect 0 pps diff "${renaming[@]}" a.pps
    ln -sf old/a a/link
    cp -p --remove-destination tree/old/b a/new/b
    expect 1 pps diff "${renaming[@]}" a.pps tree/link tree/old/b
    same "$(sort "$OUT" | xargs)" \
        'tree/link: link target differs tree/old/b: is not linked to its other name'
}

run_tests
