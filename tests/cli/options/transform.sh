#!/usr/bin/env bash
# The expressions of --transform, seen in listings.

# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"
# shellcheck source=tests/support/like_tar.sh
source "$PPS_SOURCE/tests/support/like_tar.sh"

make_archives() {
    mkdir -p d/banana
    touch d/{aBC.txt,a,b+c,café,banana/a.tar.gz}
    ln -s aBC.txt d/link
    packs_like_tar d
}

# renames NAME EXPRESSION RESULT
renames() {
    touch "$1"
    pps create one.pps "$1"
    same "$(pps list one.pps --transform="$2")" "$3"
}

test_expressions_mean_what_they_do_in_tar() {
    needs_gnu_tar
    make_archives
    local expression
    # shellcheck disable=SC1003
    for expression in s/a/X/{,g,i,gi,R} 's,^,top/,' 's/^/top\//' 's|$|.old|' 's/b\+/_/' \
        's/(an)+/<\1>/x' 's/\(.*\)\.\(.*\)/\2.\1/' 's/a/[&\&\\]/g' 's/.*/\U&/' 's/B/\L&X\EY/' \
        's/[ab]/\u&&/g' 's/BC/\l&/' 's/a/b/;s/b/c/g;' 's;a;b;g' 's/a/\t\q/' 's/(x)|a/\1/gx' \
        'flags=s;s/a/X/' 'flags=s;s/a/X/r' 's,^d,/abs,' 's/^d/x/g' ''; do
        LC_ALL=C.UTF-8 lists_like_tar --show-transformed-names --exclude=café --xform="$expression"
    done
    lists_like_tar --show-stored-names --transform=flags=h --transform=s/a/X/ --transform=s/d/e/r
    lists_like_tar --show-transformed-names --transform='s,^,x/y/,' --strip-components=1
    lists_like_tar --show-transformed-names --transform=s/a/X/ d/banana
    lists_like_tar --show-transformed-names --one-top-level=top
    lists_like_tar --transform=s/a/X/
}

test_scopes_choose_among_names_and_targets() {
    needs_gnu_tar
    touch a
    ln a ah
    ln -s a as
    packs_like_tar --no-recursion a ah as
    local flags
    for flags in '' R S H SH RSH; do
        same "$(pps -tvf a.pps --show-transformed-names --xform="s/a/X/$flags" | tr -s ' ' |
            cut -d ' ' -f 7- | sort)" \
            "$(tar -tvf a.tar --show-transformed-names --xform="s/a/X/$flags" | tr -s ' ' |
                cut -d ' ' -f 6- | sort)"
    done
}

test_empty_matches_numbers_and_cases_are_as_in_sed() {
    renames abc 's/x*/-/g' -a-b-c-
    renames abc 's/b*/-/g' -a-c-
    renames aaa 's/^a/b/g' baa
    renames banana s/a/X/2 banXna
    renames banana s/a/X/2g banXnX
    renames aBC 's/.*/\L\u&/' Abc
    [[ $(locale -a) == *C.[Uu][Tt][Ff]* ]] || skip 'needs the C.UTF-8 locale'
    LC_ALL=C renames éa 's/./_/' _a
    renames éa 's/x*/-/g' -é-a-
}

test_json_shows_the_new_name() {
    renames a s/a/b/ b
    expect 0 pps list --json one.pps --transform=s/a/b/
    printed '"path":"b"'
}

test_a_bad_expression_is_named() {
    local pair
    for pair in 'y/a/b/:has the form' 's:has the form' 's/a/b:delimiter' 's/a/b\/:delimiter' \
        "s/a/b/q:flag 'q'" "flags=g:flag 'g'" 's/a/\1/:group' 's/[/b/:.' 's/a/b/;x:has the form'; do
        expect 2 pps create a.pps --transform="${pair%:*}" .
        said "^pps: --transform=.*: .*${pair#*:}"
    done
    [[ ! -e a.pps ]]
}

run_tests
