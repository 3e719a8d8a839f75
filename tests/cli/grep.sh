#!/bin/bash
# pps grep, beside GNU grep.
# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"

# shellcheck disable=SC2016 # the dollar sign is text
make_texts() {
    [[ $(grep --version) == *'GNU grep) 3.'* ]] || skip 'needs GNU grep 3'
    mkdir -p t/sub
    printf '%s\n' 'foo bar' FOO 'a+b' aab 'a{2}' '(x)' 'a|b' '' ' ' 'back\slash' '*star' 'x^y$z' \
        'abab' 'one-two_3' '[set]' 'Été' $'tab\there' >t/words
    printf 'foo\r\nno newline foo' >t/sub/endings
    printf 'foo\0bar\nfoo\n' >t/binary
    printf 'foo \377\nfoo valid\n' >t/latin
    seq 1 40000 >t/numbers
    : >t/empty
    cp t/words t/sub/twin
    ln t/words t/sub/link
    ln -s words t/symlink
    truncate -s 1M t/sparse
    echo foo >>t/sparse
    pps create -0 --sparse --block-size=64K a.pps t
}

# like_grep ARGUMENT...: the same lines, binary files and status as grep -r gives on the tree.
like_grep() {
    local status=0
    grep -r "$@" t >wanted 2>notes || status=$?
    expect "$status" pps grep "$@" a.pps
    cmp <(LC_ALL=C sort wanted) <(LC_ALL=C sort "$OUT") || fail "other lines for: $*"
    same "$*: $(sed -n 's/^pps: \(.*binary\)/\1/p' "$ERR" | sort)" \
        "$*: $(sed -n 's/^grep: \(.*binary\)/\1/p' notes | sort)"
}

test_options_and_binary_files_are_as_in_grep() {
    make_texts
    local options
    for LC_ALL in C C.UTF-8; do
        export LC_ALL
        for options in -H -n -i -l -c -a -an -vc -vl -vn -lc -h -q -ac -F; do
            like_grep $options foo
        done
        like_grep -i été
        like_grep '^.t.$'
        like_grep -n -e '^39999$' -e bar
        like_grep $'aab\nabab'
        like_grep -c ''
        like_grep absent
    done
}

# shellcheck disable=SC2016,SC1003 # these are patterns
test_patterns_mean_what_they_do_in_grep() {
    make_texts
    local pattern syntax
    for pattern in 'a+b' 'a\+b' 'a{2}' 'a\{2\}' 'a\{,1\}b$' '(x)' '\(ab\)\1' 'a|b' 'FOO\|aab' '^$' \
        '*star' 'x^y$z' 'k\\s' '[\]' '[]s]e' '[^a-z0-9]' '^[[:space:]]*$' 'r[[:space:]]F' 'r\sF' 'r\WF' \
        'r[^x]F' '\<bar\>' 'o\b' '^\w*$' 'a**b' 'a+?b' '(|a)b$' '[a-]t' '[[.-.]]' '[[:upper:]]\{3\}' \
        '\(^a\)' 'a{' 'a{1' '.\.' '[' 'a\' '\(' '[[:nothing:]]' '[z-a]' '[:space:]' '\1' 'a\{2,1\}'; do
        for syntax in -E -F -H; do
            like_grep -n $syntax -e "$pattern"
        done
    done
}

test_classes_in_UTF_8_mean_what_they_do_in_grep() {
    make_texts
    printf '%s\n' '5€' é >t/signs
    pps create -0 a.pps t
    export LC_ALL=C.UTF-8
    like_grep -i '^[[:upper:]]*$'
    like_grep -i '^[^[:lower:]]*$' -c
    like_grep '[[:punct:]]$'
    like_grep '[[:^alpha:]]'
}

test_a_repeat_may_count_thousands() {
    printf '%09999d\n%010000d\n' 1 2 >digits
    pps create -0 a.pps digits
    same "$(pps grep -cE '^.{10000}' a.pps digits)" 1
    same "$(pps grep -cE '[0-9]{5000,}' a.pps digits)" 2
}

test_members_are_chosen_and_the_last_of_a_name_counts() {
    echo old >a
    echo old >b
    pps create a.pps a b
    echo new >a
    pps append a.pps a
    same "$(pps grep old a.pps)" b:old
    same "$(piped a.pps pps grep -n new - a)" 1:new
    same "$(pps grep -H new a.pps a)" a:new
    expect 1 pps grep old a.pps --exclude=b
    expect 2 pps grep old a.pps b absent
    said 'absent: not found'
    expect 2 pps grep
    said 'missing the pattern'
    expect 2 pps grep -r old a.pps
    said "unknown option '-r'"
}

test_all_snapshots_name_each_version_once() {
    echo 'word one' >a
    pps snapshot a.pps a
    pps snapshot a.pps a
    echo 'word three' >a
    pps snapshot a.pps a
    same "$(pps grep --all-snapshots word a.pps | sort)" $'1..2:a:word one\n3:a:word three'
    same "$(pps grep word a.pps)" 'a:word three'
    same "$(pps grep --snapshot=1 word a.pps)" 'a:word one'
    pps create plain.pps a
    expect 2 pps grep --all-snapshots word plain.pps
    said 'holds no snapshots'
}

test_long_lines_are_searched_in_pieces() {
    mkdir t
    {
        echo short
        printf start
        head -c $((96 * 1024 * 30 - 14)) /dev/zero | tr '\0' x
        printf 'needle'
        head -c 500000 /dev/zero | tr '\0' y
        printf ' end\nlast\n'
    } >t/long
    pps create -0 a.pps t
    local pattern
    for pattern in needle '^start' 'end$' '^needle' 'x$' 'start.*end$' 'start.*absent' \
        'tx+ne+dley+ \<end' 't.*x\>' last; do
        like_grep -nE "$pattern"
    done
    like_grep -vc needle
    expect 2 pps grep -E '(s).*\1z' a.pps
    said 't/long: a line is too long'
    TMPDIR=absent expect 2 pps grep needle a.pps
    said 'cannot keep a long line'
}

test_damage_is_an_error_and_the_rest_is_searched() {
    make_blocks
    damage blocks.pps 'file 2 line 100'
    expect 2 pps grep -l 'line 500' blocks.pps
    said 'blocks/2: .*damaged'
    same "$(sort "$OUT" | paste -sd ' ')" 'blocks/1 blocks/3 blocks/4'
}

run_tests
