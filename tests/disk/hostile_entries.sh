#!/bin/bash
# No entry reaches outside the destination. The archives are made by import.
# shellcheck source=tests/support/tap.sh
. "$PPS_SOURCE/tests/support/tap.sh"
# shellcheck source=tests/support/trees.sh
. "$PPS_SOURCE/tests/support/trees.sh"

# hostile LINE...: makes a.pps from mtree lines, beside outside/victim and the destination.
hostile() {
    needs bsdtar tar
    mkdir -p outside out
    echo safe >outside/victim
    echo evil >payload
    printf '%s\n' '#mtree' '/set type=file mode=0777 time=1.0' "$@" >spec
    bsdtar -P -cf a.tar @spec
    import_anyway a.pps a.tar
    before=$(picture outside && stat -c '%a %y' outside)
}

# hostile_link TARGET: the same for a hard link called "link".
hostile_link() {
    hostile
    ln payload link
    tar -P --transform="s|^payload\$|$1|RSh" -cf a.tar payload link
    import_anyway a.pps a.tar
}

unharmed() {
    same "$(picture outside && stat -c '%a %y' outside)" "$before"
}

test_parent_folders_are_refused() {
    hostile './../outside/victim contents=payload' './a/../../outside/new contents=payload' \
        './.. type=dir' './../outside type=dir' './good contents=payload'
    expect 2 pps extract -C out a.pps
    said "outside/victim.*'\.\.'"
    unharmed
    same "$(ls -A out)" good
    expect 2 pps extract --strip-components=1 -C out a.pps
    said "outside/victim.*'\.\.'"
    unharmed
}

test_an_absolute_name_lands_inside() {
    hostile
    tar -P --transform="s|.*|$PWD/outside/victim|" -cf a.tar payload
    import_anyway a.pps a.tar
    expect 0 pps extract -C out a.pps
    said "leading '/'"
    unharmed
    cmp payload "out/$PWD/outside/victim"
}

test_a_link_from_the_archive_is_not_followed() {
    hostile './up type=link link=../outside' './up/victim contents=payload' \
        "./root type=link link=$PWD/outside" './root/new/deeper type=dir'
    expect 2 pps extract -C out a.pps
    said 'up/victim.*symbolic link'
    unharmed
}

test_a_link_on_disk_is_not_followed() {
    hostile './folder/victim contents=payload' './file contents=payload' './named type=dir' \
        './named/victim contents=payload' './hard contents=payload'
    ln -s ../outside out/folder
    ln -s ../outside out/named
    ln -s ../outside/victim out/file
    ln outside/victim out/hard
    expect 2 pps extract -C out a.pps
    said 'folder/victim.*symbolic link'
    unharmed
    cmp payload out/named/victim
}

# add NAME: adds what is now called NAME to a.tar, and removes it.
add() {
    tar -rf a.tar --remove-files "$@"
}

test_a_folder_swapped_for_a_link_passes_on_neither_files_nor_mode() {
    hostile
    mkdir -m 777 name
    add name
    ln -s ../outside name
    add name
    tar -rf a.tar --transform='s|.*|name/victim|' payload
    import_anyway a.pps a.tar
    expect 2 pps extract -C out a.pps
    said 'name/victim.*symbolic link'
    unharmed
}

test_a_duplicate_is_not_read_through_a_swapped_original() {
    hostile
    cp payload original
    add original
    ln -s ../outside/victim original
    add original payload
    import_anyway a.pps a.tar
    expect 0 pps extract -C out a.pps
    same "$(cat out/payload)" evil
}

test_a_hard_link_reaches_only_what_was_extracted() {
    local target
    for target in ../outside/victim "$PWD/outside/victim" door/victim; do
        rm -rf out link
        hostile_link "$target"
        ln -s ../outside out/door
        expect 2 pps extract -C out a.pps
        said 'link.*hard link'
        absent out/link
        unharmed
    done
}

test_a_hard_link_to_a_symbolic_link_does_not_follow_it() {
    hostile
    ln -s ../outside/victim first
    ln -P first second
    add first second
    import_anyway a.pps a.tar
    expect 0 pps extract -C out a.pps
    [[ -L out/second ]]
    unharmed
}

test_the_destination_itself_is_not_replaced() {
    hostile
    ln -s outside link
    tar --transform='s|^link$|.|' -cf a.tar link payload
    import_anyway a.pps a.tar
    expect 2 pps extract -C out a.pps
    said destination
    unharmed
    cmp payload out/payload
}

# contained ARGUMENT...: under each way to follow links, the extraction fails and harms nothing.
contained() {
    local options
    cp -a out start
    for options in --keep-directory-symlink -h '-h --overwrite' \
        '--skip-old-files --keep-directory-symlink' --skip-old-files; do
        rm -r out
        cp -a start out
        # shellcheck disable=SC2086
        expect 2 pps extract $options -C out a.pps "$@"
        said 'symbolic link'
        unharmed
    done
}

test_no_option_follows_a_link_from_the_archive() {
    hostile './up type=link link=../outside' './up/victim contents=payload'
    contained
}

test_an_old_link_does_not_lead_on_through_one_from_the_archive() {
    hostile './up type=link link=../outside' './door type=dir' './door/victim contents=payload' \
        './side/victim contents=payload' './file contents=payload'
    ln -s up out/door
    ln -s "$PWD/out/door/." out/side
    ln -s up/victim out/file
    contained
}

test_a_link_from_the_archive_is_known_under_another_path() {
    hostile './alias/up type=link link=../outside' './up/victim contents=payload'
    ln -s . out/alias
    contained
}

test_an_old_link_that_was_replaced_is_no_longer_followed() {
    hostile './door/first contents=payload'
    ln -s ../outside door
    add door
    tar -rf a.tar --transform='s|.*|door/victim|' payload
    import_anyway a.pps a.tar
    mkdir out/real
    ln -s real out/door
    expect 2 pps extract --keep-directory-symlink -C out a.pps
    said 'door/victim.*symbolic link'
    same "$(ls out/real)" first
    unharmed
}

test_a_hard_link_to_a_link_from_the_archive_is_not_followed() {
    hostile
    ln -s ../outside first
    ln -P first second
    add first second
    tar -rf a.tar --transform='s|.*|second/victim|' payload
    import_anyway a.pps a.tar
    contained
}

test_transformed_names_and_targets_stay_inside() {
    hostile './link type=link link=harmless' './name/victim contents=payload'
    contained --transform='s|harmless|../outside|;s|name|link|'
    expect 0 pps extract --transform='s|.*name|../outside|' -C out a.pps
    cmp payload out/outside/victim
    unharmed
}

test_a_link_from_the_archive_is_not_overwritten_through() {
    hostile './name type=link link=../outside/victim'
    tar -rf a.tar --transform='s|.*|name|' payload
    import_anyway a.pps a.tar
    expect 0 pps extract -h --overwrite -C out a.pps
    cmp payload out/name
    unharmed
}

test_a_link_from_the_archive_is_no_destination() {
    hostile './up type=link link=../outside' './victim contents=payload'
    expect 2 pps extract a.pps -C out up -C up victim
    said 'up.*symbolic link'
    unharmed
    rm out/up
    expect 2 pps extract --one-top-level=up -C out a.pps
    said 'victim.*symbolic link'
    unharmed
}

test_keeping_old_files_follows_no_link_to_the_outside() {
    hostile './door type=dir' './door/new contents=payload'
    ln -s ../outside out/door
    expect 2 pps extract --skip-old-files -C out a.pps
    said 'door/new.*keep-directory-symlink'
    unharmed
}

run_tests
