#!/usr/bin/env bash
# Commands that change an archive.

# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"

two_versions() {
    echo old >file
    echo other >other
    pps create a.pps file other
    echo newer >file
    silent pps append a.pps file
}

test_the_last_entry_of_a_name_wins() {
    two_versions
    same "$(names a.pps)" 'file file other'
    same "$(pps cat a.pps file)" newer
    same "$(piped a.pps pps cat - file)" newer
    same "$(pps extract -O a.pps file)" newer
    silent pps diff a.pps
    silent piped a.pps pps diff -
    silent pps extract -C plain a.pps
    silent pps extract -k -C kept a.pps
    silent piped a.pps pps extract -C pipe -
    same "$(cat plain/file kept/file pipe/file)" $'newer\nnewer\nnewer'
}

test_update_adds_only_what_is_newer_than_the_last_entry() {
    two_versions
    cp a.pps before.pps
    silent pps update a.pps file other
    cmp a.pps before.pps
    touch -d '@2000000000' other
    echo new >added
    expect 0 pps update -v a.pps file other added
    same "$(sort "$OUT" | paste -sd ' ')" 'added other'
    touch -d '@2000000000.5' other
    same "$(pps -uvf a.pps file other added)" other
}

test_concurrent_appends_all_arrive_even_to_a_new_archive() {
    local i jobs=()
    for i in 1 2 3 4 5 6; do
        seq 999 >"$i"
        pps append a.pps "$i" &
        jobs+=($!)
    done
    for i in "${jobs[@]}"; do wait "$i"; done
    same "$(names a.pps)" '1 2 3 4 5 6'
    pps verify a.pps
}

is_waiting_for_a_lock() {
    grep -Eq -- "-> FLOCK +ADVISORY +WRITE +$1 " /proc/locks
}

test_an_append_that_waited_finds_the_replaced_archive() {
    needs flock
    [[ -r /proc/locks ]] || skip 'needs /proc/locks'
    touch first second third
    pps create a.pps first
    exec 9<a.pps
    flock 9
    [[ -n $(cat /proc/locks) ]] || skip 'needs /proc/locks to show locks'
    "$PPS" append a.pps third 9<&- &
    await is_waiting_for_a_lock $!
    pps create b.pps second
    mv b.pps a.pps
    exec 9<&-
    wait $!
    same "$(names a.pps)" 'second third'
}

test_every_command_that_replaces_an_archive_waits_for_the_lock() {
    needs flock
    [[ -r /proc/locks ]] || skip 'needs /proc/locks'
    touch first second
    pps create other.pps second
    pps export other.pps other.tar
    local command
    local -A results=(['create a.pps second']=second ['merge --force a.pps other.pps']=second
        ['merge a.pps other.pps a.pps']='first second' ['delete a.pps first']=''
        ['repair other.pps a.pps']=second ['import a.pps other.tar']=second)
    for command in "${!results[@]}"; do
        pps create a.pps first
        exec 9<a.pps
        flock 9
        [[ -n $(cat /proc/locks) ]] || skip 'needs /proc/locks to show locks'
        # shellcheck disable=SC2086
        "$PPS" $command 9<&- &
        await is_waiting_for_a_lock $!
        same "$(names a.pps)" first
        exec 9<&-
        wait $!
        same "$command: $(names a.pps)" "$command: ${results[$command]}"
    done
}

has_grown() {
    (($(wc -c <a.pps) > $(wc -c <before.pps)))
}

# interrupt_append SIGNAL STATUS
interrupt_append() {
    echo first >first
    pps create a.pps first
    cp a.pps before.pps
    seq 2000000 >large
    "$PPS" append --method=star-c,star-4,ppm-3 --threads=1 --block-size=4k a.pps large &
    await has_grown
    kill "-$1" $!
    expect "$2" wait $!
}

test_a_killed_append_leaves_the_earlier_entries_and_the_next_one_works() {
    interrupt_append KILL 137
    expect 0 pps verify a.pps
    same "$(pps cat a.pps first)" first
    echo second >second
    pps append a.pps second
    silent pps verify a.pps
    same "$(names a.pps)" 'first second'
}

test_a_terminated_append_is_undone() {
    interrupt_append TERM 143
    cmp a.pps before.pps
}

test_an_append_that_fills_the_disk_is_undone() {
    two_versions
    cp a.pps before.pps
    seq 1 20000 >large
    expect 2 limited -f 8 pps append --method=store a.pps large
    said 'File too large'
    cmp a.pps before.pps
}

test_append_leaves_other_files_alone() {
    echo 'a document of some length' | tee notes.txt >copy
    expect 2 pps append notes.txt copy
    said 'not a .pps archive'
    expect 2 pps append notes.txt notes.txt
    said 'not a .pps archive'
    cmp notes.txt copy
}

test_delete_removes_every_version() {
    two_versions
    chmod 600 a.pps
    silent pps delete a.pps file
    same "$(names a.pps)" other
    same "$(pps cat a.pps other)" other
    same "$(stat -c %a a.pps)" 600
}

test_delete_changes_nothing_where_a_pattern_is_wrong_or_the_list_empty() {
    two_versions
    cp a.pps before.pps
    expect 2 pps delete a.pps file absent
    said 'absent: not found'
    silent pps delete a.pps -T /dev/null
    cmp a.pps before.pps
}

test_delete_takes_a_name_with_brackets_as_that_name() {
    touch '[id].js' i.js d.js
    pps create a.pps ./*.js
    pps delete a.pps '[id].js'
    same "$(names a.pps)" './d.js ./i.js'
}

test_merge_keeps_the_order_and_may_replace_an_input() {
    echo one >file
    pps create a.pps file
    echo two >file
    pps create b.pps file
    silent pps merge a.pps a.pps b.pps
    same "$(names a.pps)" 'file file'
    same "$(pps cat a.pps file)" two
    expect 2 pps merge all.pps a.pps file
    said '^pps: file: '
    [[ ! -e all.pps ]]
}

test_merge_discards_no_archive_unless_forced() {
    touch one two
    pps create a.pps one
    pps create b.pps two
    expect 2 pps merge a.pps b.pps
    said '^pps: a.pps: exists.*--force'
    same "$(echo ./*)" './a.pps ./b.pps ./one ./two'
    silent pps merge a.pps ./a.pps b.pps
    same "$(names a.pps)" 'one two'
    silent pps merge --force a.pps b.pps
    same "$(names a.pps)" two
}

test_damage_in_a_file_ends_in_one_hint_at_repair() {
    make_blocks
    damage blocks.pps 'file 2 line 7'
    damage blocks.pps 'file 3 line 7'
    local command commands=(verify extract)
    if has_recovery; then commands+=(protect); fi
    for command in "${commands[@]}"; do
        expect 2 pps "$command" blocks.pps
        same "$(sed -n '/may mend/,$p' "$ERR")" \
            "pps: 'pps repair blocks.pps OUT' may mend the archive"
        expect 2 piped blocks.pps pps "$command" -
        same "$(sed -n '/may mend/p' "$ERR")" ''
    done
    expect 2 pps verify blocks/1
    same "$(sed -n '/may mend/p' "$ERR")" ''
}

test_verify_reports_a_link_as_lost_only_with_its_original() {
    mkdir tree
    seq -f 'sound %g' 50 >tree/a
    seq -f 'spoilt %g' 50 >tree/b
    ln tree/a tree/link-a
    ln tree/b tree/link-b
    cp tree/a tree/copy-a
    pps create --method=store a.pps tree
    damage a.pps 'spoilt 7'
    expect 2 pps verify a.pps
    same "$(grep -o 'tree/[^:]*' "$ERR" | sort | paste -sd ' ')" 'tree/b tree/link-b'
}

protect_blocks() {
    has_recovery || skip 'needs ISA-L'
    make_blocks
    silent pps protect --recovery=20% blocks.pps
}

test_a_build_without_ISA_L_refuses_to_protect() {
    ! has_recovery || skip 'needs a build without ISA-L'
    make_blocks
    cp blocks.pps before.pps
    expect 2 pps protect blocks.pps
    said 'ISA-L'
    cmp blocks.pps before.pps
}

test_repair_gives_back_the_bytes() {
    protect_blocks
    cp blocks.pps before.pps
    damage blocks.pps 'file 2 line 7'
    expect 2 pps verify --quick blocks.pps
    said damaged
    silent pps repair blocks.pps mended.pps
    cmp mended.pps before.pps
}

test_protection_is_kept_or_its_lapse_told() {
    protect_blocks
    silent pps delete blocks.pps blocks/1
    expect 0 pps append -q blocks.pps blocks/1
    said 'pps protect'
    silent pps protect blocks.pps
    expect 0 pps info blocks.pps
    printed '^Recovery: +20%$'
}

test_repair_without_parity_saves_the_rest() {
    make_blocks
    damage blocks.pps 'file 2 line 7'
    expect 2 pps repair blocks.pps saved.pps
    said 'blocks/2'
    expect 2 pps extract -C out saved.pps
    said 'blocks/2: .*damaged'
    cmp blocks/3 out/blocks/3
}

run_tests
