#!/bin/bash
# export of an archive with several versions of a name, and to a name that it cannot honour.
# shellcheck source=tests/support/tap.sh
. "$PPS_SOURCE/tests/support/tap.sh"
# shellcheck source=tests/support/trees.sh
. "$PPS_SOURCE/tests/support/trees.sh"
# shellcheck source=tests/support/foreign.sh
. "$PPS_SOURCE/tests/support/foreign.sh"

readonly UNORDERED=(out.zip out.7z out.cpio out.newc)

listing() { bsdtar -tf "$1" | sed 's,/$,,' | sort | xargs; }

test_only_tar_gets_every_version() {
    needs bsdtar
    mkdir d
    echo old >d/f
    pps create -0 a.pps d
    echo newer >d/f
    pps append -0 a.pps d
    local name
    for name in "${UNORDERED[@]}"; do
        expect 0 pps export a.pps "$name"
        said 'd/f: .* cannot hold several versions of a file; only the last is exported'
        same "$(listing "$name") $(bsdtar -xOf "$name")" 'd d/f newer'
        pps export --format="${name#*.}" - - < <(cat a.pps) >piped
        same "$(listing piped) $(bsdtar -xOf piped)" 'd d/f newer'
    done
    expect 0 pps export a.pps out.tar
    silent
    same "$(bsdtar -xOf out.tar | xargs)" 'old newer'
}

test_a_link_or_duplicate_keeps_the_version_that_it_had() {
    needs bsdtar
    echo old >a
    ln a link
    cp a twin
    pps create -0 --sort=name a.pps a link twin
    rm a
    echo new >a
    pps append -0 a.pps ./a
    local name
    for name in "${UNORDERED[@]}"; do
        expect 0 pps export a.pps "$name"
        mkdir "from-$name"
        same "$(bsdtar -tf "$name" | wc -l)" 3
        bsdtar -xf "$name" -C "from-$name"
        same "$(cat "from-$name"/{a,link,twin} | xargs)" 'new old old'
    done
}

test_a_superseded_version_is_not_decoded() {
    needs bsdtar
    echo 'old text' >f
    pps create --method=store a.pps f
    echo new >f
    pps append --method=store a.pps f
    spoil a.pps 'old text'
    expect 0 pps export a.pps out.zip
    same "$(bsdtar -xOf out.zip)" new
}

test_of_a_folder_and_a_file_with_one_name_the_later_counts() {
    needs bsdtar tar
    mkdir -p one/a/b two/c
    touch one/a/b/f one/c two/a two/c/g
    tar -cf in.tar -C one a c -C ../two a c/g
    expect 1 pps import a.pps in.tar
    expect 1 pps export a.pps out.zip
    said 'a/b/f: zip cannot hold a folder and a file of one name'
    said ' c: zip cannot hold a folder and a file of one name'
    same "$(listing out.zip)" 'a c/g'
}

test_a_pps_name_is_refused() {
    touch f
    pps create -0 a.pps f
    local words
    for words in out.{pps,PPS,tar.pps,pps.gz,pps.001} '--force --format=zip out.pps'; do
        # shellcheck disable=SC2086
        expect 2 pps export a.pps $words
        said 'export writes no \.pps archives'
        absent "${words##* }"
    done
    expect 0 pps export a.pps out.pps.tar
    silent
}

run_tests
