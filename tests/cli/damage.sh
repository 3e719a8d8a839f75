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
    ((${#bytes[@]} > 300))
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
    said damaged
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
    said 'too few recovery records'
    said 'tree/3: its contents lie in a damaged block'
    expect 2 pps extract -C out saved.pps
    said 'tree/3: .*damaged'
    for i in 0 2 8 9; do cmp {out/,}tree/$i; done
    for i in out/tree/*; do cmp "$i" "${i#out/}"; done
    [[ ! -e out/tree/4 ]]
}

make_protected_archive() {
    has_recovery || skip 'needs ISA-L'
    mkdir tree
    local i
    for i in 0 1 2 3 4 5; do seq "$i" 6 60000 >"tree/$i"; done
    pps create --method=store --no-solid --recovery=20 a.pps tree
}

# splice OFFSET DROPPED TEXT: writes a.pps with this change.
splice() {
    head -c "$1" a.pps
    printf %s "$3"
    tail -c +$(($1 + $2 + 1)) a.pps
}

test_a_shift_is_reported_passed_and_mended() {
    make_protected_archive
    splice 90000 1 '' >dropped.pps
    splice 90000 0 xy >inserted.pps
    splice 0 0 "$(seq 999)" >leading.pps
    local bad
    local -A shifts=([dropped]='1 byte was dropped' [inserted]='2 bytes were inserted'
        [leading]='3887 bytes were inserted')
    for bad in "${!shifts[@]}"; do
        expect 2 pps list "$bad.pps"
        said "damaged: ${shifts[$bad]} before byte"
        same "$(<"$OUT")" "$(pps list a.pps)"
        expect 2 piped "$bad.pps" pps extract -C "$bad" -
        said damaged
        cmp {"$bad"/,}tree/5
        cp "$bad.pps" before.pps
        expect 2 pps append "$bad.pps" tree/0
        if [[ $bad == leading ]]; then said 'not a .pps archive'; else said damaged; fi
        expect 2 pps delete "$bad.pps" tree/0
        said damaged
        expect 2 pps protect "$bad.pps"
        said damaged
        expect 2 pps merge merged.pps "$bad.pps"
        said damaged
        cmp "$bad.pps" before.pps
        silent pps repair "$bad.pps" "./$bad.pps"
        cmp "$bad.pps" a.pps
    done
}

test_repair_in_place_discards_nothing_that_it_could_not_mend() {
    seq 9999 >file
    pps create --method=store a.pps file
    splice 5000 0 junk | tee before.pps >bad.pps
    expect 2 pps repair bad.pps bad.pps
    said 'bad.pps: is left as it was'
    cmp bad.pps before.pps
    tar -cf a.tar a.pps
    expect 2 pps repair a.tar a.tar
    said 'a.tar: exists and is not a .pps archive'
}

test_unreadable_sectors_are_erasures() {
    make_protected_archive
    local sectors='0-512 90112-94208'
    expect 2 with_bad_bytes a.pps "$sectors" extract -C out a.pps
    said 'a.pps: cannot read the sector at byte 0: Input/output error'
    cmp {out/,}tree/5
    silent with_bad_bytes a.pps "$sectors" repair a.pps mended.pps
    cmp mended.pps a.pps
}

test_joined_streams_may_have_zeros_between_and_after() {
    echo one | pps compress >a.pps
    echo two | pps compress >b.pps
    head -c 1500 /dev/zero >zeros
    cat a.pps zeros b.pps a.pps zeros >all.pps
    same "$(pps compress -d all.pps)" $'one\ntwo\none'
    expect 0 piped all.pps pps compress -d
    same "$(<"$OUT")" $'one\ntwo\none'
    silent pps verify all.pps
    silent piped all.pps pps verify -
    same "$(pps list -i all.pps | wc -l)" 3
    echo junk >>all.pps
    expect 2 pps verify all.pps
    said 'other data follows its end'
    silent pps repair all.pps mended.pps
    cat a.pps b.pps a.pps | cmp - mended.pps
}

test_repair_says_that_it_has_made_up_for_a_volume() {
    has_recovery || skip 'needs recovery records'
    seq 9000 >file
    pps create --method=store --recovery=30 --volume-size=4K a.pps file
    rm a.pps.003
    expect 0 pps repair a.pps.001 whole.pps
    said 'a.pps.003: .*missing'
    said 'a.pps.001: mended'
}

test_joined_encrypted_archives_get_the_hint_too() {
    echo secret >key
    "$PPS_BUILD/tests/faulty-pps" create --method=store --passphrase-file=key a.pps key
    cat a.pps a.pps >all.pps
    expect 2 pps list --passphrase-file=key all.pps
    said 'another archive.* -i reads'
}

test_joined_archives_are_not_called_damaged() {
    echo one >file
    pps create --method=store a.pps file
    pps snapshot --method=store snapshots.pps file
    head -c 1500 /dev/zero >zeros
    local files words
    for files in 'a.pps a.pps' 'a.pps zeros a.pps' 'snapshots.pps a.pps'; do
        # shellcheck disable=SC2086
        cat $files >all.pps
        for words in {list,extract,diff,info}' all.pps' 'cat all.pps file' 'export all.pps -'; do
            # shellcheck disable=SC2086
            expect 2 pps $words
            said "another archive follows its end at byte $(stat -c %s "${files%% *}"); .*-i"
            same "$(wc -l <"$ERR")" 1
        done
        expect 2 piped all.pps pps list -
        said 'if that is another archive, -i reads it too'
    done
    for files in zeros file; do
        cat a.pps "$files" >all.pps
        expect 2 pps extract all.pps
        said 'damaged: other data follows its end'
        said 'pps repair'
    done
}

test_verify_checks_each_archive_and_names_those_that_fail() {
    seq 99 >file
    pps create --method=store a.pps file
    splice 200 1 x >bad.pps
    tar -cf a.tar file
    silent pps verify a.pps a.pps
    expect 2 pps verify missing.pps a.tar bad.pps a.pps
    said 'missing.pps: cannot open'
    said 'a.tar: this is a tar archive'
    said 'bad.pps: has failed the check'
    same "$(sed -n '/a\.pps/p' "$ERR")" ''
}

run_tests 3>&1
