#!/usr/bin/env bash
# Noticing and mending damage, through the program. With PPS_FULL_TESTS=1 every byte is tried, and
# the archive to mend has 50 MB.

# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"
shopt -s dotglob nullglob globstar
export LC_ALL=C

readonly FULL=${PPS_FULL_TESTS:-0}

# Every kind of record: coded and stored blocks, a duplicate, a joint, and recovery if it exists.
make_small_archive() {
    mkdir tree
    seq 150 | tee tree/copy >tree/numbers
    echo short >tree/short
    pps create --block-size=300 a.pps tree
    echo added >tree/added
    local options=()
    if has_recovery; then options=(--recovery=5); fi
    pps append "${options[@]}" a.pps tree/added
    mapfile -t bytes < <(od -An -v -tx1 -w1 a.pps)
    bytes=("${bytes[@]/ /\\x}")
}

# judge NAME BYTE...: these bytes are noticed to be wrong, and give no wrong file.
judge() {
    local name=$1 path status=0 IFS=
    shift
    printf %b "$*" >"$name.pps"
    expect 2 "$PPS" verify "$name.pps"
    # Extraction passes over recovery records, so it may succeed, but only with everything.
    "$PPS" extract -C "$name" "$name.pps" 2>"$ERR" || status=$?
    if [[ $status == 0 && $name == changed* ]]; then
        diff -r tree "$name/tree"
    else
        same "$status" 2
    fi
    for path in "$name"/**; do
        [[ -d $path || $(<"$path") == "$(<"${path#*/}")" ]] || fail "$path is wrong"
    done
}

test_a_changed_byte_or_a_cut_is_noticed_and_gives_no_wrong_file() {
    local bytes at other
    make_small_archive
    local step=$((FULL ? 1 : ${#bytes[@]} / 16))
    for ((at = ${#bytes[@]} - 1; at >= 0; at -= step)); do
        printf -v other '\\x%02x' $((0x${bytes[at]#??} ^ 1 << at % 8))
        judge "changed$at" "${bytes[@]:0:at}" "$other" "${bytes[@]:at+1}"
        judge "cut$at" "${bytes[@]:0:at}"
    done
    echo "# ${#bytes[@]} bytes, in steps of $step" >&3
}

# spoil OFFSET SIZE
spoil() {
    dd if=/dev/zero of=bad.pps bs="$2" count=1 seek="$1" oflag=seek_bytes conv=notrunc status=none
}

is_mended() {
    expect 2 pps verify --quick bad.pps
    silent pps repair bad.pps mended.pps
    cmp mended.pps a.pps
    cp a.pps bad.pps
}

test_five_percent_mend_a_run_of_two_or_scattered_sectors() {
    has_recovery || skip 'needs ISA-L'
    mkdir tree
    local i size run at seed=1
    for i in 0 1 2 3 4 5 6 7 8 9; do
        head -c $((FULL ? 5000000 : 600000)) /dev/urandom >"tree/$i"
    done
    pps create --method=store --recovery=5 a.pps tree
    size=$(wc -c <a.pps)
    run=$((size / 50))
    cp a.pps bad.pps
    for at in 0 $((size / 2)) $((size - run)); do
        spoil "$at" "$run"
        is_mended
    done
    for ((i = 0; i < (FULL ? 20 : 6); i++)); do
        seed=$(((seed * 1103515245 + 12345) % 2147483648))
        spoil $((seed / 256 % (size / 4096) * 4096)) 4096
    done
    is_mended
    echo "# $size bytes" >&3

    spoil $((size * 3 / 10)) $((size / 5))
    expect 2 pps repair bad.pps saved.pps
    said 'tree/[3-5]: |lost'
    expect 2 pps extract -C out saved.pps
    for i in 0 2 8 9; do cmp {out/,}tree/$i; done
    for i in out/tree/*; do cmp "$i" "${i#out/}"; done
    [[ ! -e out/tree/4 ]]
}

run_tests 3>&1
