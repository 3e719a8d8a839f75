#!/usr/bin/env bash
# Passphrase files that go on, the cost of new keys, and prompts under job control.

# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"

readonly REAL_PPS=$PPS
PPS=$PPS_BUILD/tests/faulty-pps

readonly KEY=--passphrase-file=key
readonly NEW_KEYS=("create -0 $KEY new.pps file" "snapshot -0 $KEY new.pps file"
    "append -0 $KEY new.pps file" "create -0 $KEY --volume-size=9k new.pps file"
    "merge --encrypt $KEY new.pps plain.pps" "import -0 $KEY new.pps plain.tar"
    "compress -0 $KEY file file" 'rekey --passphrase-file=old --new-passphrase-file=key old.pps')

make_scene() {
    echo text >file
    echo 'old horse' >old
    pps create -0 plain.pps file
    pps export plain.pps plain.tar
    pps create -0 --passphrase-file=old old.pps file
}

test_every_new_key_tells_once_of_a_file_that_goes_on() {
    make_scene
    printf 'right horse\nuser: me\n' >key
    local words
    for words in "${NEW_KEYS[@]}"; do
        rm -f new.pps*
        # shellcheck disable=SC2086
        expect 0 pps $words -q
        same "$(<"$ERR")" \
            'pps: key: goes on after its first line, but only that line is the passphrase'
    done
    silent pps verify --passphrase-file=<(echo 'right horse') old.pps
}

test_every_new_key_refuses_a_header() {
    make_scene
    cp old.pps before.pps
    printf -- '-----BEGIN EC PRIVATE KEY-----\r\nc2VjcmV0\r\n' >key
    local words
    for words in "${NEW_KEYS[@]}"; do
        # shellcheck disable=SC2086
        expect 2 pps $words
        said '^pps: key: only its first line .* a header'
        same "$(<"$OUT")$(find . -name 'new*' -o -name '.pps*')" ''
    done
    cmp old.pps before.pps
}

test_first_lines() {
    echo text >file
    local form
    for form in 'horse' 'horse\n\n\n' '\xEF\xBB\xBFhorse\r\n \t\r\n\r\n' 'a\1\xFF\n'; do
        printf %b "$form" >key
        silent pps create -0 --force "$KEY" a.pps file
    done
    for form in 'p\xE4sswort\nnotes' 'пароль\nзаметки' '\1\2\xFF45678901234567\n\0\xFF' \
        '#1 horse\n\nx'; do
        printf %b "$form" >key
        expect 0 pps create -0 --force "$KEY" a.pps file
        said 'goes on after its first line'
    done
    for form in '{\n"key": 1}' '\xEF\xBB\xBF-----BEGIN PGP\nx' '# created: 2024\nAGE' '#\nx'; do
        printf %b "$form" >key
        expect 2 pps create -0 "$KEY" b.pps file
        said 'a header'
    done
    for form in 'q\n\x90\xF1\x85b' 'ab\nc\0d' '\x9A\3\nabc'; do
        printf %b "$form" >key
        expect 2 pps create -0 "$KEY" b.pps file
        said 'a few bytes of a binary key'
    done
}

test_a_pipe_is_judged_too_and_keeps_its_rest() {
    make_scene
    printf -- '-----BEGIN KEY-----\nsecret\n' >key
    expect 2 pps create --passphrase-file=<(cat key) a.pps file
    said 'a header'
    printf 'horse\nmore\n' >key
    { pps create -0 --passphrase-file=- a.pps file 2>"$ERR" && cat >rest; } < <(cat key)
    said '^pps: standard input: goes on'
    same "$(<rest)" more
    { echo horse && cat plain.pps; } >both
    piped both pps compress -0 --passphrase-file=- >b.pps 2>"$ERR"
    same "$(<"$ERR")" ''
    pps compress -d "$KEY" b.pps | cmp - plain.pps
}

test_an_old_archive_still_serves_with_such_a_file() {
    echo text | tee file >other
    echo '-----BEGIN KEY-----' >key
    pps create -0 "$KEY" a.pps file
    pps snapshot -0 "$KEY" s.pps file
    echo secret >>key
    silent pps append -0 "$KEY" a.pps other
    silent pps merge "$KEY" a.pps a.pps
    silent pps delete "$KEY" a.pps file
    silent pps repair "$KEY" a.pps b.pps
    silent pps merge --no-encrypt "$KEY" plain.pps b.pps
    same "$(names plain.pps)" other
    silent pps snapshot -0 "$KEY" s.pps other
    expect 0 pps prune "$KEY" --keep-last=1 s.pps
    silent pps rekey "$KEY" --new-passphrase-file=file s.pps
}

test_a_new_key_does_not_inherit_a_low_cost() {
    echo 'right horse' >key
    "$REAL_PPS" create -0 "$KEY" --memory=32M low.pps key
    same "$(od -An -tu4 -j30 -N8 low.pps | xargs)" '32 16384'
    silent "$REAL_PPS" merge "$KEY" new.pps low.pps
    same "$(od -An -tu4 -j30 -N8 new.pps | xargs)" '8 65536'
}

# as_a_job STEP...
as_a_job() {
    needs python3
    make_scene
    expect 0 python3 "$PPS_SOURCE/tests/support/job_control.py" "$@" -- "$PPS" list old.pps
}

test_a_prompt_waits_for_the_foreground() {
    as_a_job stopped fg prompt echo '=old horse'
    same "$(<"$OUT")" $'echo off\nfile\necho on'
}

test_a_prompt_gives_way_to_ctrl_z_and_asks_again() {
    as_a_job stopped fg prompt ^Z stopped echo fg prompt echo ^Z stopped bg stopped \
        fg prompt echo '=old horse'
    same "$(<"$OUT")" $'echo on\necho off\necho off\nfile\necho on'
}

run_tests
