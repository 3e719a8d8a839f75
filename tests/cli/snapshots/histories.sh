#!/usr/bin/env bash
# Seeded random histories, against plain copies of the trees.
# shellcheck disable=SC2119 # the arguments of `numbers` are optional

# shellcheck source=tests/cli/snapshots/fixtures.sh
source "$PPS_SOURCE/tests/cli/snapshots/fixtures.sh"

# roll LIMIT: sets `rolled` to a number below it.
roll() {
    seed=$(((seed * 1103515245 + 12345) % 2147483648))
    rolled=$((seed / 65536 % $1))
}

# Sets `picked` to one of a few names, so that they are often met again.
pick() {
    roll 10
    picked=tree/$((rolled % 2))/$((rolled / 2))
}

is_file() {
    [[ -f $1 && ! -L $1 ]]
}

change_something() {
    local path other
    pick && path=$picked
    pick && other=$picked
    roll 9
    if ! is_file "$other" || [[ $path == "$other" ]]; then
        rm -rf "$other"
        seq "$seed" $((seed + rolled * 300)) >"$other"
        return
    fi
    ((rolled > 5)) || rm -rf "$path"
    case $rolled in
    0) mv "$other" "$path" ;;
    1) ln "$other" "$path" ;;
    2) { echo "$seed" && cat "$other"; } >"$path" ;;
    3) mkdir "$path" && cp "$other" "$path/inner" ;;
    4) ln -s "$other" "$path" ;;
    6) echo "$seed" >>"$other" ;;
    7) chmod "6$((seed % 8))0" "$other" ;;
    8) change_quietly "$other" "$((seed % 1000))" ;;
    esac
}

# delete_everywhere PATH: in the archive and in the copies, whose folders keep their times.
delete_everywhere() {
    local copy
    pps history a.pps "$1" >/dev/null 2>&1 || return 0
    pps delete a.pps "$1"
    for copy in copy*; do
        touch -r "$copy/${1%/*}" stamp
        rm -rf "${copy:?}/$1"
        touch -r stamp "$copy/${1%/*}"
    done
}

# live SEED OPTION...
live() {
    local seed=$1 rolled picked number i
    mkdir -p tree/{0,1}
    for ((number = 1; number <= 8; number++)); do
        for ((i = 0; i < 7; i++)); do change_something; done
        take "${@:2}"
        remember "$number"
        if ((number == 4)); then pick && delete_everywhere "$picked"; fi
        if ((number == 6)); then pps prune --keep-last=4 a.pps; fi
    done
    same "$(numbers)" '3 4 5 6 7 8'
    pps verify a.pps
    for number in {3..8}; do holds "$number"; done
}

test_with_large_blocks() { live 1; }
test_with_small_blocks() { live 2 --block-size=4K; }
test_without_copies() { live 3 --no-dedup; }
test_compressed() { live 4 --method=ppm-c --block-size=16K; }

run_tests
