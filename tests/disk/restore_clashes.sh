#!/bin/bash
# Entries that meet the archive itself, one another, or a kept name of their own file.
# shellcheck source=tests/support/walks.sh
. "$PPS_SOURCE/tests/support/walks.sh"

readonly SPARED='would replace the archive that is being read'

test_the_archive_is_spared_by_every_type_of_entry() {
    local make option
    for make in 'touch a.pps' 'mkdir a.pps' 'ln -s other a.pps' 'mkfifo a.pps' 'ln other a.pps'; do
        rm -rf tree a.pps
        mkdir tree
        (cd tree && echo text >other && $make)
        pps create --method=store a.pps -C tree other a.pps 2>/dev/null
        cp a.pps before
        for option in --overwrite-dir --overwrite; do
            rm -f other
            expect 2 pps extract "$option" a.pps
            said "a.pps: .*$SPARED"
            cmp a.pps before
            cmp other tree/other
        done
    done
}

test_the_archive_is_spared_under_any_name() {
    echo text >file
    pps create a.pps file
    cp a.pps before
    expect 2 pps extract --transform=s,file,a.pps, - <a.pps
    said "$SPARED"
    expect 0 pps extract --skip-old-files --transform=s,file,a.pps, a.pps
    ln -f a.pps file
    expect 2 pps extract --overwrite a.pps
    said "$SPARED"
    rm file
    ln -s a.pps file
    expect 2 pps extract --overwrite -h a.pps
    said "$SPARED"
    expect 2 pps extract file
    said "$SPARED"
    cmp file before
}

test_volumes_are_spared() {
    mkdir tree
    echo text >tree/a.pps.002
    noise 200000 >tree/big
    pps create --method=store --volume-size=64K a.pps -C tree .
    expect 2 pps extract a.pps.001
    said "a.pps.002: .*$SPARED"
    cmp big tree/big
    pps verify a.pps.001
}

test_a_name_that_replaces_its_twin_gets_a_warning() {
    mkdir tree tree/{sub,Sub}
    [[ ! -e tree/SUB ]] || skip 'needs a file system that tells case apart'
    local name
    for name in README readme sub/file Sub/file Other; do echo "$name" >"tree/$name"; done
    touch -d @1000 tree/{README,readme}
    pps create --method=store a.pps -C tree readme README Sub/file sub/file Other Other
    PPS_FOLD_CASE=1 expect 1 faulty extract -C folded a.pps
    said 'README: replaces readme, since this file system does not tell the two names apart'
    said 'sub/file: replaces Sub/file'
    same "$(wc -l <"$ERR")" 2
    PPS_FOLD_CASE=1 expect 1 faulty extract --skip-old-files -C skipped a.pps
    said 'README: gives way to readme'
    for _ in new existing; do
        expect 0 pps extract -C out a.pps
        silent
    done
}

test_twins_need_not_be_ASCII() {
    [[ $(locale -a 2>&1) == *C.[Uu][Tt][Ff]* ]] || skip 'needs the locale C.UTF-8'
    echo text >file
    pps create a.pps --transform=$'s,^file,\xc3\x89t\xc3\xa9,;s,^./file,\xc3\xa9t\xc3\xa9,' file ./file
    PPS_FOLD_CASE=1 expect 1 faulty extract -C out a.pps
    said 'does not tell the two names apart'
}

test_names_that_are_stripped_to_one_get_a_note() {
    mkdir one two
    touch {one,two}/file
    pps create a.pps one two
    expect 0 pps extract --strip-components=1 -C out a.pps
    said 'two/file: replaces another entry that was extracted as file'
}

# Each of four files has a name in tree/a, tree/b and tree/c.
make_links() {
    mkdir -p tree/{a,b,c}
    echo text >tree/a/file
    : >tree/a/empty
    ln -s target tree/a/link
    mkfifo tree/a/fifo
    ln -P tree/a/* tree/b
    ln -P tree/a/* tree/c
    pps create a.pps tree
    pps snapshot s.pps tree
}

test_links_to_special_files_need_no_first_name() {
    make_links
    local archive
    for archive in a.pps s.pps; do
        rm -rf out
        expect 0 pps extract -C out - tree/b tree/c < <(cat "$archive")
        same "$(stat -c '%F %h' out/tree/c/{fifo,link} | xargs)" 'fifo 2 symbolic link 2'
        same "$(readlink out/tree/b/link)" target
    done
    pps create top.pps -C tree/a link -C .. b/link
    expect 0 pps extract --strip-components=1 -C stripped top.pps
    same "$(readlink stripped/link)" target
}

test_a_resumed_extraction_links_the_missing_names() {
    make_links
    local archive missing
    for archive in a.pps s.pps; do
        for missing in a b c 'a b' 'a c' 'b c'; do
            rm -rf out
            pps extract -C out "$archive"
            # shellcheck disable=SC2086
            (cd out/tree && rm -r $missing)
            expect 0 pps extract --skip-old-files -C out "$archive"
            silent
            same_tree tree out/tree
        done
    done
}

test_a_kept_name_that_differs_is_not_linked_to() {
    make_links
    pps extract -C out a.pps
    rm -r out/tree/{b,c}
    echo next >out/tree/a/file
    chmod 666 out/tree/a/empty
    expect 0 pps extract --skip-old-files --warning=existing-file -C out a.pps
    said 'tree/b/file: not linked to tree/a/file, which is kept and differs'
    same "$(cat out/tree/{a,b}/file | xargs)" 'next text'
    same "$(stat -c %a:%h out/tree/{a,b}/empty | xargs)" '666:1 644:2'
}

run_tests
