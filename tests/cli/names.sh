#!/usr/bin/env bash
# Lists of names, and names that need escaping.

# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"

test_a_list_reads_the_same_however_it_was_saved() {
    needs iconv
    touch plain 'with space' é Āx 日本語
    printf '%s\n' plain 'with space' é Āx 日本語 >clean
    printf '\357\273\277' | cat - clean >mark
    sed 's/$/\r/' mark >crlf
    tr '\n' '\r' <clean >cr
    sed 's/$/\n\n \t/' clean >blank
    head -c -1 clean >unended
    { head -n 2 mark && tail -n 3 crlf | sed '1s/^/\xEF\xBB\xBF/'; } >joined
    local list encoding
    for encoding in UTF-16LE UTF-16BE UTF-32LE; do
        iconv -f UTF-8 -t "$encoding" crlf >"$encoding.txt"
    done
    iconv -f UTF-8 -t UTF-16LE clean >bare-le
    iconv -f UTF-8 -t UTF-16BE unended >bare-be
    pps create clean.pps -T clean
    for list in mark crlf cr blank unended joined UTF-* bare-*; do
        silent pps create a.pps -T "$list"
        cmp a.pps clean.pps
        same "$list: $(names a.pps -X "$list")" "$list: "
    done
    piped UTF-16LE.txt pps create a.pps -T -
    cmp a.pps clean.pps
}

test_blanks_after_a_listed_name_count_only_where_a_file_has_them() {
    mkdir in
    touch in/a in/b 'in/b '
    printf 'a \t\nb \n' >padded
    pps create a.pps -C in -T padded
    same "$(names a.pps)" 'a b '
}

test_a_broken_list_is_named() {
    printf '\377\376a\0b' >list
    expect 2 pps create a.pps -T list
    said 'list: not valid UTF-16LE at byte 4'
    expect 2 pps create a.pps -T absent
    said 'absent: cannot open'
}

test_a_list_in_a_code_page_is_not_passed_over() {
    needs iconv
    mkdir in
    touch in/café.txt in/表示.txt in/plain
    pps create all.pps in
    echo café.txt | iconv -f UTF-8 -t CP1252 >western
    echo '表*' | iconv -f UTF-8 -t CP932 >japanese
    expect 1 pps create a.pps -X western in
    said "^pps: warning: western: 'caf.351.txt' is not UTF-8, and does not exclude 'in/café.txt'"
    expect 1 pps list all.pps -X japanese
    said 'japanese: .* is not UTF-8'
    expect 2 pps delete all.pps -X western in
    said 'is not UTF-8'
    same "$(names all.pps)" 'in/ in/café.txt in/plain in/表示.txt'
    expect 2 pps list all.pps -T western
    said "western: 'caf.351.txt' is not UTF-8; .*iconv"

    # Where a file has that very name, the list is right as it is.
    touch in/$'caf\351.txt'
    silent pps create a.pps -X western in
    same "$(names a.pps)" 'in/ in/café.txt in/plain in/表示.txt'
    silent pps create a.pps -C in -T western
}

odd_names() {
    mkdir in
    touch in/$'\e[31m' in/$'a\nb' 'in/back\slash' in/$'latin\351' in/é 'in/"' in/$'\302\233' \
        in/$'\342\200\256' in/$'\355\240\200'
    pps create a.pps in
}

test_listings_and_messages_are_escaped() {
    odd_names
    same "$(names a.pps)" \
        'in/ in/" in/\033[31m in/\302\233 in/\342\200\256 in/\355\240\200 in/a\nb in/back\\slash in/latin\351 in/é'
    expect 2 pps list a.pps $'\e]0;x\a'
    same "$(cat "$ERR")" 'pps: \033]0;x\a: not found in the archive'
}

test_a_listing_serves_as_a_list() {
    odd_names
    pps list a.pps >listing
    silent pps extract --no-recursion -C out -T listing a.pps
    diff -r in out/in
}

test_json_is_lossless() {
    needs jq
    odd_names
    pps list --json a.pps >json
    iconv -f UTF-8 -t UTF-8 json >/dev/null
    grep -qF '"path":"in/latin\udce9","path_base64":"aW4vbGF0aW7p"' json
    local encoded
    jq -r '.path_base64 // (.path | @base64)' json | while read -r encoded; do
        base64 -d <<<"$encoded"
        printf '\0'
    done | LC_ALL=C sort -z | cmp - <(find in -print0 | LC_ALL=C sort -z)
}

test_a_wildcard_counts_characters_in_any_locale() {
    [[ $(locale -a) == *C.[Uu][Tt][Ff]* ]] || skip 'needs the C.UTF-8 locale'
    touch é ab
    LC_ALL=C pps create --exclude='?' a.pps é ab
    same "$(names a.pps)" ab
}

run_tests
