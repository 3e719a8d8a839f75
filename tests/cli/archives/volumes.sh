#!/usr/bin/env bash
# Archives in volumes: writing, reading, naming what is wrong, mending, and stale files.

# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"
shopt -s dotglob nullglob extglob
export LC_ALL=C

readonly FAULTY=$PPS_BUILD/tests/faulty-pps
readonly STORE=(--method=store --no-dedup) KEY=--passphrase-file=key

# make_files FOLDER SEED COUNT: files of about 3 kB, whose contents and sizes depend on the seed.
make_files() {
    local i
    mkdir -p "$1"
    for ((i = 1; i <= $3; i++)); do
        seq -f "seed $2 file $i line %g" $((120 + $2 * 7 + i * $2 % 13)) >"$1/$i"
    done
}

# make_set NAME SEED OPTION...: 8 KiB volumes in the folder NAME, of the files in NAME.in.
make_set() {
    make_files "$1.in" "$2" 20
    mkdir "$1"
    pps create "${STORE[@]}" --volume-size=8k "${@:3}" "$1/a.pps" -C "$1.in" .
}

# Makes `s` a fresh copy of the set in `good`.
restore() {
    rm -rf s out
    cp -r good s
}

last_of() {
    local all=("$1"/a.pps.*)
    echo "${all[-1]##*/}"
}

# names_only VOLUME...: these volumes, and no others, are the subjects of the last messages.
names_only() {
    local subjects
    subjects=$(sed -En 's|^pps: (.*/)?([^/]*): this volume.*|\2|p' "$ERR" | sort -u | paste -sd ' ')
    same "$subjects" "$*"
}

test_volumes_join_into_the_plain_archive() {
    make_files tree 1 8
    local options=("${STORE[@]}") volume
    ! has_recovery || options+=(--recovery=10)
    pps create "${options[@]}" plain.pps tree
    silent pps create "${options[@]}" --volume-size=5000 a.pps tree
    cat a.pps.* | cmp - plain.pps
    local all=(a.pps*)
    same "${#all[@]}" $((($(stat -c %s plain.pps) + 4999) / 5000))
    for volume in "${all[@]::${#all[@]}-1}"; do same "$(stat -c %s "$volume")" 5000; done
    pps export plain.pps plain.tar
    pps import "${STORE[@]}" imported.pps plain.tar
    silent pps import "${STORE[@]}" --volume-size=4k i.pps plain.tar
    cat i.pps.* | cmp - imported.pps
    pps merge merged.pps plain.pps imported.pps
    silent pps merge --volume-size=4k m.pps a.pps.001 i.pps.001
    cat m.pps.* | cmp - merged.pps
    silent pps repair --volume-size=4k plain.pps r.pps
    cat r.pps.* | cmp - plain.pps
}

test_numbers_go_past_999_with_few_descriptors() {
    make_files tree 1 4
    truncate -s 2750 tree/*
    pps create "${STORE[@]}" plain.pps tree
    silent limited -n 24 pps create "${STORE[@]}" --volume-size=11 a.pps tree
    cat a.pps.??? a.pps.???? | cmp - plain.pps
    silent limited -n 24 pps verify a.pps.001
    rm a.pps.1000
    expect 2 pps verify a.pps.001
    said 'a.pps.1000: this volume is missing'
}

test_every_reading_command_takes_the_first_volume() {
    make_set s 1
    cat s/a.pps.* >plain.pps
    same "$(pps list -v s/a.pps.001)" "$(pps list -v plain.pps)"
    same "$(pps info --json s/a.pps.001 | sed 's|s/a.pps.001|plain.pps|')" "$(pps info --json plain.pps)"
    silent pps verify s/a.pps.001
    silent pps diff -C s.in s/a.pps.001
    silent pps extract -C out s/a.pps.001
    diff -r s.in out
    pps cat s/a.pps.001 ./17 | cmp - s.in/17
    pps export s/a.pps.001 - | cmp - <(pps export plain.pps -)
    pps compress -df s/a.pps.001 | cmp - <(pps compress -d plain.pps)
    silent pps repair s/a.pps.001 copy.pps
    cmp copy.pps plain.pps
}

test_joined_streams_may_be_cut_by_split() {
    make_files tree 1 3
    pps compress --method=store tree/* | split -b 1000 -a 3 --numeric-suffixes=1 - a.pps.
    pps compress -d a.pps.001 | cmp - <(cat tree/*)
}

test_snapshots_in_volumes() {
    make_files tree 1 4
    silent pps snapshot --method=store --volume-size=4k a.pps tree
    expect 0 pps history a.pps.001
    expect 2 pps snapshot --volume-size=4k a.pps tree
    said 'a set of volumes cannot be changed'
    expect 2 pps create --volume-size=4k a.pps tree
    said 'holds snapshots'
    pps merge joined.pps a.pps.001
    echo changed >tree/1
    pps snapshot --method=store joined.pps tree
    expect 2 pps snapshot --volume-size=4k joined.pps tree
    said 'only for a new archive'
    pps merge --volume-size=4k b.pps joined.pps
    expect 1 pps diff --snapshot=1..2 b.pps.001
    printed tree/1
    same "$(pps cat b.pps.001 tree/1)" changed
}

test_other_names_get_the_first_volume() {
    make_set s 1
    local command name
    for command in list verify 'compress -d'; do
        for name in s/a.pps s/a.pps.003; do
            # shellcheck disable=SC2086
            expect 2 pps $command "$name"
            said 'name the first, s/a.pps.001$'
        done
    done
}

test_a_set_named_by_all_its_volumes_is_verified_once() {
    make_set s 1
    make_set t 2
    pps create plain.pps s.in/1
    local reversed
    mapfile -t reversed < <(printf './%s\n' t/a.pps.* | tac)
    expect 0 pps verify -v "${reversed[@]::3}" s/a.pps.* plain.pps "${reversed[@]:3}" "$PWD/s/a.pps.002"
    same "$(sed -n 's/^pps: \(.*\): is sound$/\1/p' "$ERR" | paste -sd ' ')" \
        's/a.pps.001 plain.pps ./t/a.pps.001'
    expect 2 pps verify s/a.pps.* t/a.pps.002
    same "$(<"$ERR")" \
        'pps: t/a.pps.002: is a later volume, which cannot be read alone; name the first, t/a.pps.001'
    rm s/a.pps.003
    expect 2 pps verify s/a.pps.*
    names_only a.pps.003
    same "$(grep -c 'has failed the check\|later volume' "$ERR")" 1
    # A file beyond the set's end is checked as what it is.
    echo mine >t/a.pps.099
    expect 2 pps verify t/a.pps.*
    said 't/a.pps.099: .*not a .pps archive'
}

test_a_set_named_by_all_its_volumes_is_merged_once() {
    make_set s 1
    make_set t 2
    pps merge once.pps s/a.pps.001 t/a.pps.001
    expect 0 pps merge all.pps s/a.pps.* t/a.pps.*
    cmp once.pps all.pps
    pps snapshot --method=store --volume-size=8k h.pps s.in
    silent pps merge joined.pps h.pps.*
    silent pps diff joined.pps
    expect 2 pps merge none.pps s/a.pps.001 t/a.pps.002
    said 't/a.pps.002: is a later volume'
}

test_refusals_of_the_option() {
    make_set s 1
    local name
    for name in - /dev/null /dev/stdout; do
        expect 2 pps create --volume-size=1k "$name" s.in
        said 'cannot take volumes'
    done
    expect 2 pps create --volume-size=1k s/a.pps.001 s.in
    said 'without the number, s/a.pps$'
    expect 2 pps create --volume-size=0 b.pps s.in
    said 'takes a size'
    expect 2 pps append --volume-size=1k b.pps s.in
    said 'volume-size'
    expect 2 pps merge --volume-size=1k s/a.pps <(pps create - s.in/1 2>/dev/null || true)
    said 'entries would be lost'
}

test_a_set_is_never_changed() {
    make_set s 1
    pps create "${STORE[@]}" --volume-size=1M s/one.pps s.in
    cp -r s before
    local name command
    for name in s/a.pps.001 s/a.pps.002 s/a.pps s/one.pps.001 s/one.pps; do
        for command in "append $name s.in" "update $name s.in" "delete $name ./1" "protect $name" \
            "snapshot $name s.in" "prune --keep-last=1 $name"; do
            # shellcheck disable=SC2086
            expect 2 pps $command --force
            said "cannot be changed; join it with 'pps merge OUT ${name%.00?}.001'"
        done
    done
    expect 2 pps merge --force s/a.pps.001 s/a.pps.001 s/one.pps.001
    expect 2 pps repair --force s/a.pps.001 s/a.pps.001
    said 'is a volume of a set'
    expect 2 pps create s/a.pps.001 s.in
    said 'is a volume of a set'
    diff -r before s
}

test_plain_archives_with_such_names() {
    make_files tree 1 3
    pps create x.001 tree/1
    pps create x.002 tree/2
    silent pps append x.001 tree/3
    silent pps delete x.002 tree/2
    same "$(names x.001)" 'tree/1 tree/3'
    silent pps verify x.001 x.002
    truncate -s -30 x.001
    expect 2 pps verify x.001
    said 'truncated'
    names_only
    rm x.002
    expect 2 pps verify x.001
    said 'x.002: is missing, if x.001 is the first'
}

# spoil HOW VOLUME
spoil() {
    case $1 in
    missing) rm "s/$2" ;;
    short) truncate -s -100 "s/$2" ;;
    long) echo more >>"s/$2" ;;
    another) cp "other/$2" s ;;
    esac
}

test_a_faulty_volume_is_named_and_passed() {
    make_set good 1 --no-solid
    make_set other 2 --no-solid
    local how volume
    for how in missing short long another; do
        for volume in a.pps.001 a.pps.004 "$(last_of good)"; do
            restore
            spoil $how "$volume"
            expect 2 pps list s/a.pps.001
            said "s/$volume: this volume .*$how"
            expect 2 pps extract -C out s/a.pps.001
            names_only "$volume"
            # Whatever came out is right, and at most the volume's own files are lost.
            (($(diff -rq good.in out | grep -vc '^Only in good.in' || true) == 0))
            (($(find out -type f | wc -l) >= 15))
        done
    done
}

test_swapped_volumes_are_named() {
    make_set good 1 --no-solid
    local pair
    for pair in '003 005' '001 002' "002 $(last_of good | sed 's/.*\.//')"; do
        restore
        cp "good/a.pps.${pair% *}" "s/a.pps.${pair#* }"
        cp "good/a.pps.${pair#* }" "s/a.pps.${pair% *}"
        expect 2 pps verify s/a.pps.001
        said "a.pps.${pair% *}: this volume is out of order: it was written as number $((10#${pair#* }))"
        names_only "a.pps.${pair% *}" "a.pps.${pair#* }"
    done
}

test_the_first_of_two_volumes_is_short() {
    make_files tree 1 4
    pps create "${STORE[@]}" --volume-size=8k a.pps tree
    truncate -s 100 a.pps.001
    expect 2 pps verify a.pps.001
    said 'a.pps.001: this volume is too short: it has 100 bytes instead of 8192 bytes'
}

test_a_foreign_volume_whose_records_lie_at_the_same_offsets() {
    make_set s 1 --no-solid --reproducible --mtime=@0
    sed -i s/seed/SEED/ s.in/*
    pps create "${STORE[@]}" --no-solid --reproducible --mtime=@0 --volume-size=8k b.pps -C s.in .
    cp b.pps.004 s/a.pps.004
    expect 2 pps list s/a.pps.001
    names_only a.pps.004
}

test_a_foreign_volume_within_one_payload() {
    make_set s 1
    make_set other 2
    cp other/a.pps.004 s
    expect 2 pps verify s/a.pps.001
    said 'one of the volumes a.pps.001, .*a.pps.004, .* the checksums cannot tell which'
    has_recovery || return 0
    make_set protected 1 --recovery=1
    cp other/a.pps.004 protected
    expect 2 pps verify protected/a.pps.001
    names_only a.pps.004
}

test_repair_mends_any_one_volume() {
    has_recovery || skip 'needs recovery records'
    local layout volume how
    for layout in --no-solid --block-size=1M; do
        rm -rf good other
        make_set good 1 --recovery=40 $layout
        make_set other 2 --recovery=40 $layout
        cat good/a.pps.* >whole.pps
        for volume in a.pps.001 a.pps.004 a.pps.008 "$(last_of good)"; do
            for how in missing short another; do
                restore
                spoil $how "$volume"
                expect 0 pps repair s/a.pps.001 mended.pps
                said "$volume"
                cmp mended.pps whole.pps || fail "$layout $how $volume"
                [[ $how != another ]] || continue
                expect 0 pps repair --volume-size=8k s/a.pps.001 s/a.pps
                diff -r good s
            done
        done
    done
}

# make_sealed_set NAME OPTION...: as make_set. Any two have their records at the same offsets.
make_sealed_set() {
    echo secret >key
    mkdir -p "$1" in
    local i
    for i in {1..8}; do seq -f "file $i line %g" 6000 >"in/$i"; done
    "$FAULTY" create "${STORE[@]}" --no-solid --mtime=@0 "$KEY" --volume-size=100k "${@:2}" \
        "$1/a.pps" -C in .
}

test_an_encrypted_set_outlives_any_one_volume() {
    make_sealed_set good
    make_sealed_set other
    local how volume
    for volume in a.pps.001 a.pps.004 "$(last_of good)"; do
        for how in missing another; do
            restore
            spoil $how "$volume"
            expect 2 pps extract "$KEY" -C out s/a.pps.001
            said "$volume"
            (($(diff -rq in out | grep -vc '^Only in in' || true) == 0))
            # Another first volume brings another key, under which the rest is not authentic.
            [[ $how/$volume != another/a.pps.001 ]] || continue
            (($(find out -type f | wc -l) >= 2)) || fail "$how $volume: $(<"$ERR")"
        done
    done
    restore
    expect 2 pps rekey "$KEY" --new-passphrase-file=key s/a.pps.001
    said 'a set of volumes cannot be changed'
    rm s/a.pps.001
    expect 2 pps create --force --volume-size=100k s/a.pps in
    said 'its replacement would not be'
}

test_an_encrypted_set_is_mended_without_the_key() {
    has_recovery || skip 'needs recovery records'
    make_sealed_set good --recovery=25
    make_sealed_set other --recovery=25
    local how volume
    for volume in a.pps.001 a.pps.004 "$(last_of good)"; do
        for how in missing another; do
            restore
            rm -f mended.pps
            spoil $how "$volume"
            expect 0 pps repair s/a.pps.001 mended.pps
            said "$volume"
            cat good/a.pps.* | cmp - mended.pps || fail "$how $volume"
        done
    done
}

test_a_lost_end_before_bytes_of_a_longer_archive() {
    has_recovery || skip 'needs recovery records'
    make_set good 1 --recovery=40
    make_set other 9 --recovery=40
    cat good/a.pps.* >whole.pps
    cp -r other s
    cp good/* s
    rm "s/$(last_of good)"
    expect 0 pps repair s/a.pps.001 mended.pps
    names_only "$(last_of good)"
    cmp mended.pps whole.pps
    restore
    cp other/a.pps.003 "s/$(last_of good)"
    expect 0 pps repair s/a.pps.001 mended.pps
    names_only "$(last_of good)"
    cmp mended.pps whole.pps
}

# The manual's rule: 120 / n + 2 percent for n volumes of data.
test_the_percentage_that_one_volume_needs() {
    has_recovery || skip 'needs recovery records'
    local n volume
    for n in 2 5 12; do
        rm -f a.pps.*
        head -c $((n * 65536)) /dev/urandom >data
        pps create "${STORE[@]}" --volume-size=64k --recovery=$((120 / n + 2)) a.pps data
        cat a.pps.* >whole.pps
        for volume in a.pps.*; do
            mv "$volume" away
            expect 0 pps repair a.pps.001 mended.pps
            cmp mended.pps whole.pps
            mv away "$volume"
        done
    done
}

test_a_set_that_cannot_be_mended_stays() {
    make_set s 1 --no-solid
    rm s/a.pps.003
    cp -r s before
    expect 2 pps repair --volume-size=8k s/a.pps.001 s/a.pps
    said 'is left as it was'
    diff -r before s
}

# Small snapshots get cover records, which start where a part's own recovery records do.
test_a_history_with_covers_outlives_any_one_volume() {
    has_recovery || skip 'needs recovery records'
    make_files tree 1 4
    local i volume
    for i in {1..4}; do
        echo "night $i" >tree/1
        pps snapshot --method=store --recovery=100 whole.pps tree
    done
    grep -qaP '\xB5\x70\x84' whole.pps
    mkdir good
    silent pps repair --volume-size=3k whole.pps good/a.pps
    silent pps verify good/a.pps.*
    for volume in good/*; do
        restore
        rm "s/${volume##*/}"
        expect 0 pps repair --force s/a.pps.001 mended.pps
        names_only "${volume##*/}"
        cmp mended.pps whole.pps
    done
}

# Volume 4 lies between two gaps, as a foreign one would.
test_no_volume_is_blamed_for_what_repair_has_left() {
    make_set good 1 --no-solid
    local lost name
    for lost in 'a.pps.003 a.pps.005' "$(last_of good)"; do
        restore
        rm -rf r.pps* plain.pps out-*
        for name in $lost; do rm "s/$name"; done
        expect 2 pps repair --volume-size=8k s/a.pps.001 r.pps
        cat r.pps.* >plain.pps
        for name in plain.pps r.pps.001; do
            expect 2 pps extract -C "out-$name" $name
            same "$(grep -c volume "$ERR" || true)" 0
        done
        diff -r out-plain.pps out-r.pps.001
    done
    printf damage | dd of=r.pps.002 bs=1 seek=4000 conv=notrunc status=none
    expect 2 pps verify r.pps.001
    said 'r.pps.002: this volume is damaged'
}

test_stale_volumes_are_removed_only_if_sure() {
    make_set s 1 --no-solid
    echo mine >s/a.pps.020
    echo mine >s/a.pps.20240101
    chmod 600 s/a.pps.001
    expect 0 pps create "${STORE[@]}" --volume-size=2k s/a.pps s.in/1
    said 'a.pps.020: is no part of the new archive'
    same "$(echo s/*)" 's/a.pps.001 s/a.pps.002 s/a.pps.020 s/a.pps.20240101'
    same "$(stat -c %a s/a.pps.002)" 600
    silent pps verify s/a.pps.001
    make_set t 1 --no-solid
    head -c 8192 /dev/urandom | tee mine >t/a.pps.005
    expect 0 pps create "${STORE[@]}" --volume-size=8k t/a.pps s.in/1
    cmp mine t/a.pps.005
}

test_a_new_set_copied_over_a_longer_one() {
    make_set good 1 --no-solid
    mkdir new
    local size packed options=("${STORE[@]}" --mtime=@0)
    for size in 3000 20000 8192 24576; do
        restore
        seq 10000 >new/1
        truncate -s "$size" new/1
        if ((size % 8192 == 0)); then
            packed=$(pps create "${options[@]}" - new/1 | wc -c)
            truncate -s $((2 * size - packed)) new/1
        fi
        rm -f a.pps.*
        pps create "${options[@]}" --volume-size=8k a.pps new/1
        ((size % 8192)) || same "$(cat a.pps.* | wc -c)" "$size"
        cp a.pps.* s
        silent pps verify s/a.pps.001
        pps compress -d s/a.pps.001 | cmp - new/1
        expect 0 pps create "${STORE[@]}" --volume-size=3k s/a.pps new
        silent pps diff s/a.pps.001
    done
}

test_other_files_are_not_overwritten() {
    make_files tree 1 4
    local name
    for name in a.pps.001 a.pps.003; do
        echo mine >$name
        expect 2 pps create "${STORE[@]}" --volume-size=4k a.pps tree
        said "$name: exists and is not recognised as a volume"
        same "$(echo ./*) $(<$name)" "./$name ./tree mine"
        silent pps create "${STORE[@]}" --force --volume-size=4k a.pps tree
        silent pps verify a.pps.001
        rm a.pps.*
    done
}

test_volumes_are_not_packed_into_themselves() {
    make_files tree 1 3
    for _ in new again; do
        expect 0 pps create "${STORE[@]}" --volume-size=2k tree/a.pps tree
        said 'is the archive itself'
        same "$(names tree/a.pps.001)" 'tree/ tree/1 tree/2 tree/3'
    done
}

has_staged() {
    local staged=(s/.pps-*/2)
    ((${#staged[@]} > 0))
}

test_an_interrupted_run_leaves_the_old_set() {
    make_set good 1
    restore
    head -c 3000000 /dev/urandom >data
    pps create "${STORE[@]}" --block-size=64k big.pps data
    mkfifo pipe
    "$PPS" merge --force --volume-size=64k s/a.pps pipe &
    local process=$! status=0
    exec 4>pipe
    head -c 2500000 big.pps >&4
    await has_staged
    kill -TERM $process
    wait $process || status=$?
    same $status 143
    diff -r good s
}

finish_as_the_manual_says() {
    local folder file
    expect 2 pps list s/a.pps.001
    folder=$(sed -n 's/.*the rest of the new set is in \([^;]*\);.*/\1/p' "$ERR")
    [[ $folder == .pps-*.tmp && -d s/$folder ]] || fail "no folder is named: $(<"$ERR")"
    for file in "s/$folder"/[0-9]*; do
        mv "$file" "s/a.pps.$(printf %03d "${file##*/}")"
    done
    cmp s/a.pps.001 new/a.pps.001
}

test_a_fault_at_any_call_leaves_one_whole_set() {
    make_files tree 1 3
    mkdir good
    pps create "${STORE[@]}" --volume-size=2500 good/a.pps tree
    local command=(create "${STORE[@]}" --threads=1 --volume-size=2500 s/a.pps tree/1 tree/2)
    local calls i status stride=$((${PPS_QUICK_TESTS:-0} ? 17 : 5))
    restore
    PPS_FAULT_TRACE=trace "$FAULTY" "${command[@]}"
    mv s new
    mapfile -t calls <trace
    for i in "${!calls[@]}"; do
        [[ ${calls[i]} != @(allocate|read|open|close) ]] || ((i % stride == 0)) || continue
        restore
        status=0
        PPS_FAULT=once PPS_FAULT_AT=$((i + 1)) "$FAULTY" "${command[@]}" 2>"$ERR" || status=$?
        # Standard output is closed last, when the new set has its names.
        [[ $(<"$ERR") != *'standard output'* ]] || status=0
        case $status/${calls[i]} in
        2/*) diff -r good s || fail "call $i, ${calls[i]}: $(<"$ERR")" ;;
        [01]/@(allocate|read|open|close)) silent pps verify s/a.pps.001 ;;
        *) fail "call $i, ${calls[i]}: exit $status" ;;
        esac
        [[ ${calls[i]} == @(rename|sync) ]] || continue
        # After a crash the first volume leads into one whole set, or the new one can be finished.
        restore
        { PPS_FAULT='kill' PPS_FAULT_AT=$((i + 1)) "$FAULTY" "${command[@]}"; } 2>/dev/null || true
        [[ -e s/a.pps.001 ]] || finish_as_the_manual_says
        silent pps verify s/a.pps.001
    done
}

test_a_fault_while_reading_is_never_silent() {
    make_files tree 1 2
    pps create "${STORE[@]}" --volume-size=2500 a.pps tree
    local calls i status
    PPS_FAULT_TRACE=trace "$FAULTY" cat --threads=1 a.pps.001 tree/2 >/dev/null
    mapfile -t calls <trace
    for i in "${!calls[@]}"; do
        ((i % (${PPS_QUICK_TESTS:-0} ? 7 : 1) == 0)) || continue
        status=0
        PPS_FAULT=once PPS_FAULT_AT=$((i + 1)) "$FAULTY" cat --threads=1 a.pps.001 tree/2 \
            >"$OUT" 2>"$ERR" || status=$?
        if ((status == 0)); then cmp "$OUT" tree/2; else same $status 2 && said '^pps: '; fi
    done
}

run_tests
