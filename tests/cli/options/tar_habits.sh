#!/usr/bin/env bash
# tar's forms and options, each compared with GNU tar.

# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"
# shellcheck source=tests/support/like_tar.sh
source "$PPS_SOURCE/tests/support/like_tar.sh"

test_bundles() {
    make_tree
    silent pps cf a.pps tree
    pps -cfb.pps tree
    pps --create --file=c.pps tree
    pps cpfC d.pps . tree
    pps c tree >e.pps
    local other
    for other in b c d e; do cmp a.pps "$other.pps"; done
    same "$(pps tvf a.pps)" "$(pps list -v a.pps)"
    same "$(pps -v list a.pps)" "$(pps -vtf a.pps)"
    silent pps -df a.pps
    silent pps xpf a.pps -C out
    diff -r --no-dereference tree out/tree
    pps rf a.pps tree/link
    pps --delete -f a.pps tree/docs
    same "$(names a.pps tree/link '*.txt')" 'tree/link tree/link tree/numbers.txt'
}

test_exclusions() {
    needs_gnu_tar
    make_tree
    local pattern
    for pattern in '*.o' docs/old ./tree/src 'd*b.txt' 'ma?n.[co]' ocs docs/ '*/old/*' tree; do
        packs_like_tar --exclude="$pattern" ./tree/
    done
    packs_like_tar --exclude=./tree/src --exclude=tree/docs tree
    packs_like_tar tree/docs --exclude='*.txt' tree/numbers.txt
    printf '*.o  \nold\n' >patterns
    packs_like_tar -X patterns tree
    pps create b.pps tree -X patterns
    cmp a.pps b.pps
}

test_version_control() {
    needs_gnu_tar
    mkdir -p tree/{.git,.hg,.svn,CVS,_darcs,.github}
    touch tree/{.git/HEAD,.gitignore,.gitmodules,.gitattributes,.gitkeep,.hgtags,a.git}
    packs_like_tar --exclude-vcs tree
}

test_backups() {
    needs_gnu_tar
    mkdir -p 'tree/old~'
    touch tree/{a,a~,.#a,'#a#','#a',a~b,a.bak,old~/b}
    packs_like_tar --exclude-backups tree
    rm -r 'tree/old~'
    packs_like_tar tree
    lists_like_tar --exclude-backups
    lists_like_tar --no-wildcards --exclude-backups
}

test_a_star_matches_the_leading_dot() {
    needs_gnu_tar
    mkdir -p tree/sub
    touch tree/{.hidden,sub/conf}
    echo top >tree/conf
    packs_like_tar -C tree .
    local pattern
    for pattern in '*/conf' '?/conf' '*/sub' '*/*/conf' '*/.h*'; do
        lists_like_tar --wildcards "$pattern"
    done
    same "$(names a.pps '.*')" ./.hidden
    same "$(pps cat a.pps '?/conf')" top
    pps delete a.pps '*/conf'
    same "$(names a.pps)" './ ./.hidden ./sub/'
}

test_switches_hold_for_what_follows() {
    needs_gnu_tar
    make_tree
    packs_like_tar tree
    lists_like_tar --no-wildcards --exclude='a*' --wildcards '*.txt'
    lists_like_tar --exclude='*.o' --no-wildcards tree/src
    printf '%s\n' tree/link tree/empty >lines
    printf '%s\0' tree/src >nulls
    packs_like_tar -T lines --null -T nulls
}

test_dates_choose_members() {
    needs_gnu_tar
    make_tree
    touch -d 2001-01-01 tree/docs/a.txt tree/src/*
    packs_like_tar tree
    lists_like_tar --newer-mtime=2002-01-01
    lists_like_tar -N 2001-01-01
    unpacks_like_tar --after-date=2002-01-01
}

test_folders_between_paths() {
    needs_gnu_tar
    make_tree
    packs_like_tar tree/link -C tree src -C docs a.txt -C "$PWD/tree/src" main.c
    packs_like_tar -C tree .
    packs_like_tar -h tree/link
    packs_like_tar --no-recursion tree tree/docs/a.txt
    packs_like_tar tree/src --no-recursion tree/docs
    pps -cf a.pps tree/src tree/docs --no-recursion
    same "$(names a.pps)" 'tree/docs/ tree/src/'
    expect 2 pps create a.pps tree -C tree
    said 'no effect'
}

test_lists() {
    needs_gnu_tar
    make_tree
    touch -- $'new\nline' -dash
    printf '%s\n' 'new\nline' '-C tree' link -Cdocs a.txt >list
    packs_like_tar -T list
    printf '%s\0' $'new\nline' -dash tree/src >list
    packs_like_tar --null -T list
    packs_like_tar -T /dev/null
}

test_extraction() {
    needs_gnu_tar
    make_tree
    packs_like_tar tree
    unpacks_like_tar tree/docs/ tree/src/main.c
    unpacks_like_tar --wildcards '*.txt' 'tree/s?c'
    unpacks_like_tar --exclude=old --exclude='*.o'
    unpacks_like_tar --strip-components=2
    unpacks_like_tar --strip 1 tree/docs
    unpacks_like_tar tree/link -C one tree/src -C two tree/docs
    same "$(pps -xOf a.pps tree/docs/old)" "$(tar -xOf a.tar tree/docs/old)"
}

test_keeping_old_files() {
    make_tree
    pps -cf a.pps tree
    echo mine >tree/docs/a.txt
    rm tree/numbers.txt
    expect 2 pps -xkf a.pps
    said 'tree/docs/a.txt'
    same "$(cat tree/docs/a.txt)" mine
    [[ -s tree/numbers.txt ]]
}

test_a_pattern_that_matches_nothing_is_an_error() {
    make_tree
    pps create a.pps tree
    local command
    for command in list extract diff cat delete; do
        expect 2 pps "$command" a.pps tree/numbers.txt tree/doc '*.none'
        said '^pps: tree/doc: not found'
        said '^pps: \*.none: not found'
    done
}

test_skip_old_files_keeps_what_exists_in_silence() {
    echo packed | tee a b >c
    ln a link
    pps create a.pps a b c link
    rm b link
    echo newer >a
    silent pps -xf a.pps --skip-old-files
    same "$(cat a b link)" $'newer\npacked\npacked'
}

test_a_name_with_brackets_is_also_a_glob_short_of_no_wildcards() {
    touch 'x[1]' x1
    pps create a.pps 'x[1]' x1
    same "$(names a.pps 'x[1]')" 'x1 x[1]'
    same "$(names a.pps --no-wildcards 'x[1]')" 'x[1]'
}

run_tests
