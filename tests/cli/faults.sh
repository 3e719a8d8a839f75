#!/usr/bin/env bash
# Strikes each allocation and system call of a command in turn; see tests/support/faults.c.
# A scene is a folder `old`, of which the command changes a copy, `work`.

# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"
shopt -s dotglob nullglob globstar
export LC_ALL=C

readonly FAULTY=$PPS_BUILD/tests/faulty-pps
readonly CODING=(--method=ppm-c --block-size=1k)
# Quick runs take a sample of the allocations and reads.
readonly STRIDE=$((${PPS_FULL_TESTS:-0} ? 1 : ${PPS_QUICK_TESTS:-0} ? 29 : 3))
declare -A new old files

make_scene() {
    mkdir -p tree/sub old work
    seq 400 >tree/numbers
    echo note >tree/sub/note
    cp tree/numbers tree/sub/copy
    ln tree/sub/note tree/second-name
    ln -s numbers tree/link
    echo earlier >earlier
    pps create "${CODING[@]}" tree.pps tree
}

# Starting programs is most of the cost, so the shell does what it can itself.
fill_old_tree() {
    local name
    for name in numbers link second-name other; do echo mine >"$1/tree/$name"; done
}

reset() {
    local left=(work/* work/tree/*)
    if [[ -d old/tree ]]; then
        rm -rf work/tree/*
        fill_old_tree work
    elif [[ -e old/a.pps && ${#left[@]} == 1 ]]; then
        cp old/a.pps work
    else
        rm -f "${left[@]}"
        [[ ! -e old/a.pps ]] || cp old/a.pps work
    fi
}

# read_files FOLDER: sets `files` to the contents of what is there, by name.
read_files() {
    local path piece contents
    files=()
    for path in "$1"/**; do
        if [[ -L $path ]]; then
            files[${path#*/}]='a link'
        elif [[ -f $path ]]; then
            contents=
            while IFS= read -rd '' piece; do contents+="$piece<0>"; done <"$path"
            files[${path#*/}]="a file: $contents$piece"
        fi
    done
}

# Sets `state` to old, new, mixed (each name is one or the other) or broken.
read_state() {
    local name is_old=1 is_new=1
    read_files work
    for name in "${!files[@]}" "${!old[@]}" "${!new[@]}"; do
        [[ $PPS_FAULT != kill || /$name != */.pps-*.tmp ]] || continue
        [[ ${files[$name]-} == "${old[$name]-}" ]] || is_old=0
        [[ ${files[$name]-} == "${new[$name]-}" ]] || is_new=0
        if [[ ${files[$name]-} != "${old[$name]-}" && ${files[$name]-} != "${new[$name]-}" ]]; then
            state=broken
            return
        fi
    done
    state=mixed
    ((!is_old)) || state=old
    ((!is_new)) || state=new
}

# An append that could not tidy up leaves the old entries, and the next one must finish the job.
is_old_with_a_tail() {
    [[ $1 == @(append|snapshot) && $(pps list work/a.pps 2>/dev/null) == earlier ]] &&
        pps verify -q work/a.pps && "$FAULTY" "$@" && read_state && [[ $state == new ]]
}

# strike NUMBER KIND COMMAND ARGUMENT...
strike() {
    local number=$1 kind=$2 status=0 said
    shift 2
    [[ $pristine == 1 ]] || reset
    { PPS_FAULT_AT=$number "$FAULTY" "$@" 2>"$ERR" || status=$?; } 2>/dev/null
    read -rd '' said <"$ERR" || true
    read_state
    pristine=0
    [[ $state != old || $PPS_FAULT == kill || $1 == extract && -d work/tree/sub ]] || pristine=1
    if [[ $state == broken && ($PPS_FAULT == kill || $PPS_FAULT == lasting) && $status != 1 ]]; then
        if is_old_with_a_tail "$@"; then state=old; else state=broken; fi
    fi
    [[ $state != mixed || $1 != extract || $status == 0 ]] || state=old
    runs=$((runs + 1))
    case $PPS_FAULT/$kind/$status/$state in
    kill/*/137/old | kill/*/137/new | kill/any/0/new) return ;;
    kill/*) ;;
    # The program has other ways to some ends, and closing what was only read loses nothing.
    */allocate/0/new | */open/0/new | */read/0/new | */close/0/new) [[ -n $said ]] || return 0 ;;
    # Where the trial of a nameless file fails, a named one is used.
    */link/0/new) [[ -n $said ]] || return 0 ;;
    # A duplicate that cannot be copied is decoded, and a hard link that cannot be made is copied.
    */write/0/new) [[ $1 != extract ]] || return 0 ;;
    */link/1/*) [[ $said != *'making a copy' ]] || ! diff -r -x other tree work/tree || return 0 ;;
    # Files that cannot be compared are both stored.
    */open/0/broken | */read/0/broken)
        [[ $1 != @(create|append|snapshot) ]] || ! pps diff work/a.pps || return 0
        ;;
    # An input that cannot be read is left out or filled up, with a warning. An extracted file that
    # cannot be read back is not linked to.
    */open/1/* | */read/1/*)
        [[ $said != *'making a copy' ]] || ! diff -r -x other tree work/tree || return 0
        [[ $1 != @(create|append|snapshot) || $said != 'pps: warning: tree'* ]] ||
            ! pps verify work/a.pps || return 0
        ;;
    */2/old | */2/new)
        [[ $said != 'pps: '*@(memory|Input/output error|No space left|quota exceeded)* ]] ||
            return 0
        ;;
    esac
    echo "$PPS_FAULT at call $number ($kind): exit $status, $state state: $said"
    faults=$((faults + 1))
}

# rehearse COMMAND ARGUMENT...: learns both states, and the calls that lead from one to the other.
rehearse() {
    local name
    reset
    PPS_FAULT_TRACE=trace silent "$FAULTY" "$@"
    mapfile -t calls <trace
    read_files work
    for name in "${!files[@]}"; do new[$name]=${files[$name]}; done
    read_files old
    for name in "${!files[@]}"; do old[$name]=${files[$name]}; done
    if [[ $1 == extract ]]; then diff -r -x other tree work/tree; else pps verify work/a.pps; fi
}

# sweep KINDS COMMAND ARGUMENT...: strikes every call of those kinds, which is a pattern.
sweep() {
    local kinds=$1 calls i kind state pristine=0 runs=0 faults=0
    shift
    export PPS_FAULT=once
    rehearse "$@" --threads=1
    for i in "${!calls[@]}"; do
        kind=${calls[i]}
        [[ $kind == @($kinds) ]] || continue
        [[ $kind != @(allocate|read|open|close) ]] || ((i % STRIDE == 0)) || continue
        PPS_FAULT=once strike $((i + 1)) "$kind" "$@" --threads=1
        [[ $kind == @(allocate|read|open|close) ]] && continue
        PPS_FAULT='kill' strike $((i + 1)) "$kind" "$@" --threads=1
        [[ $kind != @(write|sync) || $1 != @(append|snapshot) ]] ||
            PPS_FAULT=lasting strike $((i + 1)) "$kind" "$@" --threads=1
    done
    local seed=1
    for ((i = 0; i < 4; i++)); do
        seed=$(((seed * 1103515245 + 12345) % 2147483648))
        PPS_FAULT='kill' strike $((seed / 65536 % ${#calls[@]} + 1)) any "$@" --threads=3
    done
    echo "# $1: ${#calls[@]} calls, $runs runs" >&3
    ((faults == 0 && runs > 10))
}

readonly CHANGES='write|sync|close-written|rename|link'

# The order of the last calls that change the disk, with repeats left out.
ends_with() {
    local order
    order=$(grep -Ex 'write|sync|rename|link' trace | uniq | paste -sd ' ')
    [[ $order == *"$1" ]] || fail "'$order' does not end with '$1'"
}

needs_nameless_files() {
    needs python3
    python3 -c 'import os
file = os.open(".", os.O_TMPFILE | os.O_WRONLY)
os.link(f"/proc/self/fd/{file}", "probe", dst_dir_fd=os.open(".", 0))' ||
        skip 'the order of calls needs a file system with nameless files'
}

test_create_over_an_archive() {
    make_scene
    pps create old/a.pps earlier
    sweep '*' create "${CODING[@]}" work/a.pps tree
    needs_nameless_files
    ends_with 'write sync link rename sync'
}

test_create_anew_with_the_default_method() {
    make_scene
    sweep "$CHANGES" create work/a.pps tree
    needs_nameless_files
    ends_with 'write sync link sync'
}

test_create_without_nameless_files() {
    make_scene
    pps create old/a.pps earlier
    export PPS_REFUSE=tmpfile=EOPNOTSUPP
    sweep "$CHANGES" create "${CODING[@]}" work/a.pps tree
    ends_with 'write sync rename sync'
}

test_append() {
    make_scene
    pps create old/a.pps earlier
    sweep '*' append "${CODING[@]}" work/a.pps tree
    ends_with 'write sync write sync write sync'
}

test_delete() {
    make_scene
    cp tree.pps old/a.pps
    sweep '*' delete work/a.pps tree/numbers
    ends_with 'rename sync'
}

# --reproducible fixes a snapshot's time, and so the bytes of the new state.
readonly SNAPSHOT=(snapshot --reproducible "${CODING[@]}")

# A failure to write the file cache is none of the snapshot, so these two go without one.
test_first_snapshot() {
    export XDG_CACHE_HOME=/dev/null
    make_scene
    sweep "$CHANGES" "${SNAPSHOT[@]}" work/a.pps tree
}

test_later_snapshot() {
    export XDG_CACHE_HOME=/dev/null
    make_scene
    pps "${SNAPSHOT[@]}" old/a.pps earlier
    sweep '*' "${SNAPSHOT[@]}" work/a.pps tree
    ends_with 'write sync write sync write sync'
}

make_snapshots() {
    make_scene
    pps "${SNAPSHOT[@]}" old/a.pps earlier tree
    seq 300 >>tree/numbers
    pps "${SNAPSHOT[@]}" old/a.pps tree
}

test_prune() {
    make_snapshots
    sweep '*' prune -q --keep-last=1 work/a.pps
    ends_with 'rename sync'
}

test_delete_from_snapshots() {
    make_snapshots
    sweep "$CHANGES" delete work/a.pps tree/numbers
    ends_with 'rename sync'
}

make_old_tree() {
    make_scene
    mkdir {old,work}/tree
    fill_old_tree old
}

test_extract_over_a_tree() {
    make_old_tree
    sweep '*' extract -C work tree.pps
}

test_extract_without_nameless_files() {
    make_old_tree
    export PPS_REFUSE=tmpfile=EOPNOTSUPP
    sweep "$CHANGES" extract -C work tree.pps
}

run_tests 3>&1
