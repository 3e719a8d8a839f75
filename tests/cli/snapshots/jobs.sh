#!/usr/bin/env bash
# prune where several jobs share an archive, where a job's paths change, and where a clock was wrong.
# shellcheck disable=SC2119 # the arguments of `numbers` are optional

# shellcheck source=tests/cli/snapshots/fixtures.sh
source "$PPS_SOURCE/tests/cli/snapshots/fixtures.sh"

export TZ=UTC0
readonly DAY=86400 START=1700006400 # a midnight
clock=$START

# run JOB...: a snapshot for each, a minute apart. A job is its arguments, joined by "+"; a path that
# does not exist is made as a file. "/" goes on to the next day.
run() {
    local job word words
    for job; do
        if [[ $job == / ]]; then
            clock=$((clock - clock % DAY + DAY))
            continue
        fi
        IFS=+ read -ra words <<<"$job"
        for word in "${words[@]}"; do
            [[ $word == -* || -e $word ]] || files "$word"
        done
        clock=$((clock + 60))
        SOURCE_DATE_EPOCH=$clock pps snapshot --reproducible --method=store a.pps "${words[@]}"
    done
}

files() {
    local path
    for path; do
        [[ $path != */* ]] || mkdir -p "${path%/*}"
        echo "$path" >"$path"
    done
}

# groups [OPTION...]: the group of each snapshot, as one word.
groups() {
    pps prune -q --dry-run --keep-last=1 "$@" a.pps |
        sed -E 's/.* group ([0-9]+) .*/\1/; t; s/.*/1/' | paste -sd ''
}

# grouped GROUPS JOB...: those jobs, in a new archive, fall into these groups.
grouped() {
    rm -f a.pps
    run "${@:2}"
    same "$(groups) for ${*:2}" "$1 for ${*:2}"
}

test_the_rules_apply_to_each_job_and_prune_says_so() {
    files web/index db/dump
    run web db / web db / web db
    expect 0 pps prune --dry-run --keep-daily=2 a.pps
    printed '^2 .* group 2  drop$'
    printed '^3 .* group 1  keep \(--keep-daily\)$'
    expect 0 pps prune --keep-daily=2 a.pps
    said '2 sets of paths seem to take turns'
    said 'group 1 \(web\) keeps 2 of 3'
    said 'group 2 \(db\) keeps 2 of 3'
    same "$(numbers)" '3 4 5 6'
    silent pps prune -q --keep-last=1 a.pps
    same "$(numbers)" '5 6'
}

test_paths_that_take_turns_are_jobs() {
    files srv/web/index srv/db/dump
    grouped 123123 web db mail web db mail
    grouped 12341 web db mail news web
    grouped 11211 web web db web web
    grouped 1212 srv/web srv/db srv/web srv/db
    grouped 12212 srv srv/db srv/db srv srv/db
    grouped 121 etc+web etc+db etc+web
    grouped 1212 etc etc+web etc etc+web
    grouped 1231 site1 site2 site3 site1
    grouped 12123 site1 site2 site1 site2 site3
    grouped 1212 web db web+etc db
}

test_a_job_with_dated_names_is_one_beside_others() {
    grouped 121212 web dump-1.sql web dump-2.sql web dump-3.sql
    grouped 1212 web-20240131 db-20240131 web-20240201 db-20240201
    grouped 1212 db1-2024-01-31 db2-2024-01-31 db1-2024-02-01 db2-2024-02-01
    grouped 1121 31-01-2024_0315 28-02-2024_0315 etc 31-03-2024_0315
    grouped 1212 web db-31Jan2024 web db-1Feb2024
    grouped 1212 web build-3fa9c1e web build-b07d442
    grouped 1212 web tmp.QwErTy/dump web tmp.aSdFgH/dump
    grouped 1212 etc+dump-1 etc+web etc+dump-2 etc+web
}

test_paths_that_merely_change_are_one_job() {
    grouped 1111 dump-{1..4}.sql
    grouped 1111 alpha beta gamma delta
    grouped 1111 old old new new
    grouped 1111 etc etc+web etc etc
    grouped 1111 etc+web etc etc+web etc+web
    grouped 111 etc+dump-1 etc+dump-2+web etc+dump-3
    grouped 111 --label=mon+etc --label=tue+etc --label=mon+etc
}

test_folders_of_one_name_are_told_apart_by_their_contents() {
    files web/{index,README} db/{dump,README} {a/data/one,b/data/two} x/f1 y/f2
    grouped 1212 -Cweb+. -Cdb+. -Cweb+. -Cdb+.
    grouped 121 -Cweb+. -Cdb+. -Cweb+.
    grouped 1212 -Cx+. -Cy+. -Cx+. -Cy+.
    grouped 1212 -Ca+data -Cb+data -Ca+data -Cb+data
    same "$(groups --group-by=paths)" 1212

    rm a.pps
    local night
    for night in 1 2 3; do
        rm -rf dumps
        files "dumps/$night.sql"
        run -Cweb+. -Cdumps+.
    done
    same "$(groups)" 121212
}

test_files_that_come_and_go_make_no_job() {
    files home/{notes,mail,code}
    local job name
    for job in home -Chome+.; do
        rm -f a.pps
        for name in lock swap lock swap; do
            files "home/$name"
            run "$job"
            rm "home/$name"
        done
        silent pps prune --keep-last=1 a.pps
        same "$(numbers)" 4
    done
}

test_pruning_again_drops_nothing_more() {
    run web db mail web db mail
    pps prune -q --keep-last=1 a.pps
    pps prune -q --keep-last=1 a.pps
    same "$(numbers)" '4 5 6'
}

test_a_weekly_job_outlives_nightly_pruning() {
    local night
    for night in {1..13}; do
        run / "dump-$night"
        ((night % 7 != 2)) || run home
        pps prune -q --keep-last=2 a.pps
    done
    same "$(numbers)" '3 11 14 15'
}

test_a_rare_job_with_more_paths_is_awaited_until_it_is_overdue() {
    run etc+home etc etc etc+home etc etc
    pps prune -q --keep-last=2 a.pps
    run etc
    pps prune -q --keep-last=2 a.pps
    same "$(numbers)" '1 4 6 7'
    run etc etc etc
    expect 0 pps prune --keep-last=2 a.pps
    said 'dropping snapshot 4, the last that holds home'
    same "$(numbers)" '9 10'
}

test_names_without_a_shape_are_not_kept_for_ever() {
    local name
    for name in {a..n}; do
        run / web "export-$name"
    done
    pps prune -q --keep-last=1 a.pps
    same "$(numbers | wc -w)" 15
    run / web export-o
    pps prune -q --keep-last=1 a.pps
    same "$(numbers)" '29 30'
}

test_group_by_settles_it() {
    run --label=a+web --label=b+web --label=a+db web --label=a+dump-1 --label=a+dump-2
    same "$(groups)" 112133
    same "$(groups --group-by=paths)" 112134
    same "$(groups --group-by=label)" 121311
    same "$(groups --group-by=label,paths)" 123456
    same "$(groups --group-by=none)" 111111
    local value
    for value in '' size 'paths,' none,label; do
        expect 2 pps prune --keep-last=1 --group-by="$value" a.pps
        said "--group-by takes .*, not '$value'"
    done
    silent pps prune --keep-last=1 --group-by=paths a.pps
    same "$(numbers)" '3 4 5 6'
}

test_a_note_names_each_path_whose_last_snapshot_goes() {
    files srv/db/dump site/index
    run srv/db+old dump-{1..11} -Csite+. srv
    expect 0 pps prune --dry-run --keep-last=1 --group-by=none a.pps
    same "$(grep -c 'would drop snapshot' "$ERR")" 14
    expect 0 pps prune --keep-last=1 --group-by=none a.pps
    said 'dropping snapshot 2, the last that holds dump-1$'
    said 'the last snapshots of 14 paths in all'

    rm a.pps
    run srv/db+old dump-{1..12} srv+dump-13
    expect 0 pps prune --keep-last=1 a.pps
    same "$(head -n 1 "$ERR")" 'pps: a.pps: dropping snapshot 1, the last that holds old'
    expect 1 grep srv/db <<<"$(<"$ERR")"
}

test_snapshots_dated_in_the_future_take_no_places() {
    run web / web / web
    clock=$(($(date +%s) + 400 * DAY))
    run web / web
    clock=$((START + 3 * DAY))
    run web
    cp a.pps before
    local rule
    for rule in --keep-daily=3 --keep-last=3; do
        cp before a.pps
        expect 1 pps prune -q "$rule" a.pps
        said 'warning: a.pps: snapshot 4 is dated in the future'
        said 'warning: a.pps: snapshot 5 is dated in the future'
        same "$(numbers)" '2 3 4 5 6'
    done
}

test_nothing_is_dropped_where_all_is_dated_in_the_future() {
    clock=$(($(date +%s) + DAY))
    run web web
    expect 1 pps prune -v --keep-last=1 a.pps
    printed '^1 .* keep \(dated in the future\)$'
    same "$(numbers)" '1 2'
}

run_tests
