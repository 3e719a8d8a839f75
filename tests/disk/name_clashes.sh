#!/bin/bash
# What is stored can be extracted, or the user is told; and only such files are removed.
# shellcheck source=tests/support/walks.sh
. "$PPS_SOURCE/tests/support/walks.sh"

make_days() {
    rm -rf mon tue out a.pps
    mkdir -p {mon,tue}/logs
    echo monday >mon/logs/app
    echo friday >tue/logs/app
    echo other >mon/logs/other
    touch -d @1000 {mon,tue}/logs/app
}

test_a_snapshot_names_the_file_that_it_leaves_out() {
    local paths
    for paths in '-C mon logs -C ../tue logs' '-C mon logs -C ../tue ./logs' \
        'mon/../mon/logs tue/logs --transform=s,^...,.,' '-C mon logs -C ../tue ../tue/logs/../logs'; do
        make_days
        # shellcheck disable=SC2086
        expect 1 pps snapshot a.pps $paths
        said 'mon/logs/app: has the same name in the archive as .*logs/app, and is left out'
        expect 0 pps extract -C out a.pps
        same "$(cat out/logs/{app,other} | xargs)" 'friday other'
    done
}

test_files_are_told_apart_without_inode_numbers() {
    make_days
    PPS_BLUR=handles expect 1 faulty snapshot a.pps -C mon logs -C ../tue logs
    said 'mon/logs/app: has the same name'
    PPS_BLUR=handles expect 0 faulty snapshot a.pps mon ./mon
    silent
}

test_a_plain_archive_holds_both_files_and_says_so() {
    make_days
    expect 0 pps create --method=store a.pps -C mon logs/app -C ../tue logs/app
    said 'mon/logs/app: has the same name .* replaces it on extraction'
    same "$(names a.pps)" 'logs/app logs/app'
}

test_only_the_file_that_counts_is_removed() {
    local command
    for command in snapshot create append update; do
        make_days
        printf '%s\n' -Cmon logs -C../tue logs >list
        expect 1 pps "$command" --remove-files a.pps -T list
        said 'mon/logs/app: has the same name'
        same "$(find mon tue | sort | xargs)" 'mon mon/logs mon/logs/app tue'
        same "$(pps cat a.pps logs/app)" friday
    done
}

test_one_file_that_is_named_twice_is_no_clash() {
    local command
    for command in snapshot create; do
        make_days
        ln -f mon/logs/app tue/logs/app
        expect 0 pps "$command" --remove-files a.pps -C mon logs logs/app -C ../tue logs/app
        silent
        same "$(find mon tue -type f)" ''
        pps extract -C out a.pps
        same "$(cat out/logs/app)" monday
    done
}

test_a_link_outlives_its_displaced_first_name() {
    make_days
    ln mon/logs/app mon/logs/second
    expect 1 pps snapshot --remove-files a.pps -C mon logs -C ../tue logs
    pps extract -C out a.pps
    same "$(cat out/logs/{app,second} mon/logs/app | xargs)" 'friday monday monday'
}

test_a_file_gives_way_to_a_folder_with_contents() {
    local command paths
    for command in snapshot create; do
        for paths in '-C old conf -C ../new conf' '-C new conf -C ../old conf/part'; do
            rm -rf a.pps out
            mkdir -p old/conf new
            echo inside >old/conf/part
            echo single >new/conf
            # shellcheck disable=SC2086
            expect 1 pps "$command" --remove-files a.pps $paths
            said "new/conf: is no folder, but other paths lie below its name.*left out"
            expect 0 pps extract -C out a.pps
            same "$(cat out/conf/part new/conf | xargs)" 'inside single'
        done
    done
}

test_a_link_gives_way_to_a_path_through_it() {
    mkdir real
    echo text >real/file
    ln -s real current
    expect 1 pps snapshot a.pps current/file current
    said 'current: is no folder.*left out'
    expect 0 pps extract -C out a.pps
    cmp real/file out/current/file
}

test_a_name_that_extract_refuses_is_reported() {
    echo text >file
    expect 1 pps create --remove-files --transform=s,^,../, a.pps file
    said "file: gets a name with '\.\.'"
    expect 1 pps create --remove-files --transform=s,file,, a.pps file
    said "file: is no folder.*'\.'; left out"
    [[ -f file ]]
}

test_update_tells_of_a_clash_with_older_entries() {
    mkdir -p tree/was-folder real
    touch tree/was-folder/file real/file
    ln -s ../real tree/link
    touch -d @1000 tree/was-folder
    pps create a.pps tree
    rm -r tree/was-folder
    echo text >tree/was-folder
    expect 1 pps update --remove-files a.pps tree/was-folder tree/link/file
    said 'tree/was-folder: is no folder, but the archive has entries below its name'
    said 'tree/link/file: lies below a name that the archive has as a file or a link'
    [[ -f tree/was-folder && -f real/file ]]
    expect 1 pps append a.pps tree/was-folder
    said 'tree/was-folder: is no folder, but the archive has entries below its name'
}

test_a_folder_that_becomes_a_link_is_not_stored_as_one() {
    mkdir folder
    echo text >folder/file
    interrupted 1 'mv folder moved; ln -s moved folder' pause folder
    said 'folder: changed its type'
    expect 0 pps extract -C out a.pps
    [[ ! -L out/folder ]]
}

run_tests
