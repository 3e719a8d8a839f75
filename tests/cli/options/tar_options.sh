#!/usr/bin/env bash
# Every option of GNU tar is known; and those that only govern messages.

# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"
# shellcheck source=tests/support/like_tar.sh
source "$PPS_SOURCE/tests/support/like_tar.sh"

# ADVICE matches the message for an option that pps lacks.
readonly ADVICE='is not supported; [-a-z]|own compression'

test_every_option_of_tar_is_taken_or_gets_advice() {
    needs_gnu_tar
    [[ $(tar --version) == *' 1.34'$'\n'* ]] || skip 'needs GNU tar 1.34'
    tar --help | awk '/^  -|^      --[a-z]/ { for (i = 1; $i ~ /^-/; i++) print $i }' |
        sed -E 's/[=,[].*//' >options
    (($(wc -l <options) > 200))
    local option status
    while read -r option; do
        status=0
        pps -t "$option" --help --help >"$OUT" 2>"$ERR" || status=$?
        ((status != 0)) || continue
        same "$option: $status" "$option: 2"
        said "$ADVICE|two commands|needs a value"
    done <options
}

test_advice_comes_in_every_form() {
    touch file
    local words
    for words in 'cPf a.pps' '-cf a.pps -P' '-cf a.pps --absolute' 'create a.pps --absolute' \
        'create --listed-incremental=x a.pps' 'Af a.pps' '-cf a.pps -Hpax' '-cf a.pps --format=gnu' \
        '-cf a.pps -Ipigz' '--zstd -cf a.pps' 'compress -n' 'compress -r'; do
        # shellcheck disable=SC2086
        expect 2 pps $words file
        said "$ADVICE"
    done
    expect 2 pps cof a.pps file
    said 'oldest format'
    [[ ! -e a.pps ]]
}

test_tars_forms_take_abbreviations() {
    needs_gnu_tar
    make_tree
    packs_like_tar --exclude-b --deref --no-recur tree tree/link
    unpacks_like_tar --strip-comp=1 --no-same-o --wildcards '*k'
    expect 2 pps --lis -f a.pps
    said ambiguous
    silent pps --extr --file=a.pps --dir=ours
}

test_a_label_is_refused_and_the_version_still_shown() {
    touch file
    local words
    for words in '-cf a.pps -V label' '-cf a.pps -Vlabel' 'cVf label a.pps' '-V label -cf a.pps' \
        '-cf a.pps -V list' 'create -V label a.pps' '-cf a.pps --label=x' '-cf a.pps -V -v'; do
        # shellcheck disable=SC2086
        expect 2 pps $words file
        said 'has no label'
    done
    same "$(pps -V)" "$(pps --version)"
    same "$(pps create -V)" "$(pps --version)"
}

test_h_is_no_call_for_help_in_tars_forms() {
    touch file
    pps -cf a.pps file
    rm file
    silent piped a.pps pps -xh
    [[ -e file ]]
}

test_options_that_contradict_are_refused() {
    expect 2 pps -xkf a.pps --overwrite
    said 'overwrite cannot be used with --keep-old-files'
    expect 2 pps -cf a.pps --clamp-mtime .
    said 'needs a date'
    expect 2 pps --delete -f a.pps -N 2020-01-01 file
    said 'does not apply to delete'
}

# totals WORD SIZE: the last expected command told that total.
totals() {
    said "^Total bytes $1: $2 \([0-9.]+[KMG]?i?B, [0-9.]+[KMG]?i?B/s\)$"
}

test_totals_give_the_archives_size() {
    make_tree
    expect 0 pps -cf a.pps --totals tree
    totals written "$(wc -c <a.pps)"
    expect 0 pps -c --totals -q tree
    totals written "$(wc -c <"$OUT")"
    expect 0 pps -rf a.pps --totals tree/link
    local size operation
    size=$(wc -c <a.pps)
    totals written "$size"
    for operation in -t -d -x; do
        expect 0 pps "$operation" -f a.pps --totals
        totals read "$size"
        expect 0 piped a.pps pps "$operation" --totals
        totals read "$size"
    done
    expect 0 pps --delete -f a.pps --totals tree/numbers.txt
    totals read "$size"
    totals written "$(wc -c <a.pps)"
    said "^Total bytes deleted: $((size - $(wc -c <a.pps)))$"
    expect 2 pps -tf a.pps --totals=KILL
    said "not 'KILL'"
}

test_totals_answer_a_signal() {
    touch file
    pps -cf a.pps file
    mkfifo pipe
    "$PPS" -tf pipe --totals=SIGUSR1 >listed 2>told &
    exec 3>pipe # returns once pps has opened it, and so is listening
    kill -USR1 $!
    await grep -q '^Total bytes read: 0 ' told
    cat a.pps >&3
    exec 3>&-
    wait $!
    same "$(<listed) $(wc -l <told)" 'file 1'
}

test_warnings_are_hidden_by_keyword() {
    mkdir tree
    local create=(pps -cf tree/a.pps tree) hiding
    "${create[@]}" 2>/dev/null
    expect 0 "${create[@]}" --warning=none --warning=ignore-archive --warning=no-timestamp
    said 'a.pps'
    for hiding in none no-all no-ignore-archive no-ignore-a; do
        silent "${create[@]}" --warning="$hiding"
    done
    expect 2 "${create[@]}" --warning=no-file-chnaged
    said "did you mean 'no-file-changed'"
    expect 2 "${create[@]}" --warning=file
    said "unknown warning 'file'"
}

test_losses_in_a_conversion_are_hidden_by_keyword() {
    needs_gnu_tar
    touch -d 1960-01-01 old
    pps create --numeric-owner a.pps old
    tar -cf a.tar --format=pax --pax-option=VENDOR.colour:=red old
    expect 1 pps export --warning=no-unknown-keyword a.pps a.zip
    said 'cannot hold its time'
    expect 1 pps export --warning=no-timestamp a.pps a.zip
    same "$(<"$ERR")" ''
    expect 1 pps import --warning=no-timestamp b.pps a.tar
    said VENDOR.colour
    expect 1 pps import --warning=no-unknown-keyword b.pps a.tar
    same "$(<"$ERR")" ''
}

run_tests
