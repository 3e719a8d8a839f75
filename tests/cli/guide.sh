#!/usr/bin/env bash
# The examples of pps-backup(7), and those that pps(1) opens with. encryption.sh runs the nightly
# encrypted backup.

# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"

# examples PAGE HEADING: the commands shown between that heading and the next, with relative paths
# and small volumes. Of a transcript, which is indented less, only the lines after a prompt count.
examples() {
    awk -v heading="$2" '
        /^\.S[hs] / { is_wanted = substr($0, 5) == heading }
        /^\.Ed/ { is_shown = 0 }
        is_wanted && is_shown && (!is_transcript || sub(/^\$ /, ""))
        /^\.Bd/ { is_shown = 1; is_transcript = /2n/ }' "$PPS_SOURCE/man/$1" |
        sed -E "s/\\\\\\(aq/'/g; s, /(backup|home|srv|tmp), \\1,g; s/=10M/=100K/"
}

# follow HEADING STATUS...: runs the guide's commands there, which must exit with these statuses.
follow() {
    local -a commands statuses=("${@:2}")
    local i
    mapfile -t commands < <(examples pps-backup.7 "$1")
    same "${#commands[@]}" "${#statuses[@]}"
    for i in "${!commands[@]}"; do
        expect "${statuses[i]}" eval "${commands[i]}"
    done
}

test_the_first_examples_of_the_manual() {
    mkdir notes
    echo 'first note' >notes/a.txt
    examples pps.1 DESCRIPTION >commands
    local command
    while read -r command; do
        [[ $command != *' -k '* ]] || rm -r notes
        expect 0 eval "$command"
    done <commands
    diff -r notes out/notes
}

test_folder_archives() {
    mkdir -p backup home/ann
    echo draft >home/ann/thesis.tex
    follow 'FOLDER ARCHIVES' 0 0 0 0 0
    same "$(pps cat backup/again ann/thesis.tex)" draft
}

test_the_units_of_the_nightly_job_are_valid() {
    needs systemd-analyze rclone
    examples pps-backup.7 'A nightly job to a bucket' |
        sed "s/\\\\e$/\\\\/; s,=pps ,=$PPS ," |
        awk 'BEGIN { split("bucket.service backup.service backup.timer", names) }
            /^.(Unit|Timer).$/ { unit++ } { print >names[unit] }'
    silent systemd-analyze verify ./bucket.service ./backup.service ./backup.timer
}

test_snapshots() {
    mkdir -p backup home/ann
    echo draft >home/ann/thesis.tex
    SOURCE_DATE_EPOCH=1000000000 pps snapshot --reproducible backup/home.pps -C home ann
    echo 'final text' >home/ann/thesis.tex
    follow SNAPSHOTS 0 0 0 0 1 0
    same "$(<old.tex)" draft
    diff -r home/ann tmp/restored/ann
}

test_an_unattended_job() {
    mkdir -p backup home/ann
    follow 'A job that runs unattended' 0 0 0
    same "$(pps cat backup/job.pps os)" "$(uname -a)"
}

test_repacking_and_proof() {
    mkdir -p backup home/ann
    echo draft >home/ann/thesis.tex
    follow 'Quick tonight, small later' 0 0
    follow 'Before the source is deleted' 0 0
    same "$(<home.sha256)" "$(cd home && sha256sum ann/thesis.tex)"
}

test_labelled_jobs() {
    mkdir -p backup srv/{web,db}
    local night
    for night in 1 2 3 4; do
        echo "$night" | tee srv/web/page >srv/db/dump
        follow 'Several jobs in one archive' 0 0 0
    done
    same "$(pps history backup/srv.pps | awk '{ print $1 }' | paste -sd ' ')" '3 4 5 6 7 8'
}

test_changing_the_passphrase() {
    echo 'the old passphrase' >old
    echo 'the new passphrase' >new
    echo 'first note' >note
    pps create --passphrase-file=old secret.pps note
    follow 'Changing the passphrase' 0 0
    pps cat --passphrase-file=new fresh.pps note | cmp - note
}

test_going_on_after_a_loss() {
    mkdir ann
    echo 'dear Bob' >ann/letter.txt
    pps snapshot --method=store home.pps ann
    echo 'secret plans' >ann/plans.txt
    pps snapshot --method=store home.pps ann
    rm ann/plans.txt
    pps snapshot --method=store home.pps ann
    damage home.pps 'secret plans'
    follow 'Going on after a loss' 2 2 0 0 0
    pps extract -C out home.pps
    diff -r ann out/ann
}

test_mending_a_dropped_byte() {
    has_recovery || skip 'needs ISA-L'
    mkdir notes
    seq 20000 >notes/report.txt
    follow 'DAMAGE AND REPAIR' 0 0
    mv notes.pps whole.pps
    { head -c 300 whole.pps && tail -c +302 whole.pps; } >notes.pps
    mkdir -p out/notes
    # The last command is shown for worse damage, and here succeeds.
    follow 'A damaged archive, step by step' 2 0 0 0 0 0
    cmp whole.pps mended.pps
    diff -r notes out/notes
}

test_volumes() {
    has_recovery || skip 'needs ISA-L'
    mkdir photos
    head -c 990K /dev/urandom >photos/sharp.jpg
    echo blur >photos/blurred.jpg
    follow VOLUMES 0 0
    diff -r photos restored/photos
    follow 'Changing a set' 0 0 0
    pps cat fewer.pps.001 photos/sharp.jpg | cmp - photos/sharp.jpg
    rm photos.pps.002
    follow 'A lost or wrong volume' 0 0
    pps verify photos.pps.001
    pps cat whole.pps photos/sharp.jpg | cmp - photos/sharp.jpg
}

run_tests
