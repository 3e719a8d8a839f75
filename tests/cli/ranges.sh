#!/bin/bash
# Ranges of members, and members in any order.
# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"

# bytes_read COMMAND...: prints how many bytes it reads. Its output goes to $OUT.
bytes_read() {
    bash -c '"${@:2}" >"$1" && sed -n "s/^rchar: //p" /proc/$$/io' - "$OUT" "$@"
}

make_members() {
    grep -qs rchar /proc/self/io || skip 'needs /proc/PID/io'
    mkdir t
    local i
    for i in {10..49}; do
        head -c 30000 /dev/urandom | od -An -tx1 >"t/$i"
    done
    pps create -0 --block-size=1M a.pps t
}

test_a_range_is_the_same_in_every_kind_of_archive() {
    mkdir t
    seq 1 60000 >t/text
    gzip -k t/text
    truncate -s 300000 t/sparse
    echo middle >>t/sparse
    truncate -s 900000 t/sparse
    ln t/text t/link
    local -a options=(-0 --recompress --block-size=32K --sparse)
    pps create "${options[@]}" plain.pps t
    pps snapshot "${options[@]}" history.pps t
    pps create "${options[@]}" --volume-size=64K set.pps t
    local archive member offset
    for archive in plain.pps history.pps set.pps.001; do
        for member in t/*; do
            for offset in 0 70000 299990 2000000; do
                expect 0 pps cat --offset=$offset --length=40000 $archive "$member"
                dd if="$member" iflag=skip_bytes,count_bytes skip=$offset count=40000 status=none |
                    cmp - "$OUT"
            done
        done
    done
}

test_a_range_holds_for_each_member() {
    echo abcdef >a
    echo uvwxyz >b
    pps create a.pps a b
    same "$(pps cat --offset=4 a.pps a b)" $'ef\nyz'
    same "$(piped a.pps pps cat --length=2 - b a b)" uvabuv
    silent pps cat --length=0 a.pps a
    expect 2 pps cat --offset=-1 a.pps a
    said 'takes a number of bytes'
    expect 0 pps cat --max-output=3 --length=3 a.pps a
    expect 2 pps cat --max-output=5 --length=3 a.pps a b
    said 'b: would pass the limit'
}

test_a_range_needs_only_its_own_blocks() {
    seq -f 'line %g' 30000 >text
    pps create --method=store --block-size=16K a.pps text
    damage a.pps 'line 15000'
    same "$(pps cat --offset=7 --length=6 a.pps text)" 'line 2'
    same "$(pps cat --offset=$(($(wc -c <text) - 6)) a.pps text)" 30000
    expect 2 pps cat --offset=100000 --length=100000 a.pps text
    said 'text: .*damaged'
    cmp -n "$(wc -c <"$OUT")" -i 100000:0 text "$OUT"
}

test_members_in_any_order_load_each_block_once() {
    make_members
    local -a members=(t/{1,4,2,3}{0..4} t/{4,1,3,2}{9..5})
    local in_order
    in_order=$(bytes_read "$PPS" cat a.pps t/*)
    (($(bytes_read "$PPS" cat a.pps "${members[@]}") < 2 * in_order))
    cat "${members[@]}" | cmp - "$OUT"
}

test_many_destinations_load_each_block_once() {
    make_members
    local -a operands=()
    local i in_order
    for i in {4,1,3,2}{9,0,5}; do
        mkdir "to$i"
        operands+=(-C "$PWD/to$i" "t/$i")
    done
    in_order=$(bytes_read "$PPS" verify a.pps)
    (($(bytes_read "$PPS" extract a.pps "${operands[@]}") < 2 * in_order))
    for i in {4,1,3,2}{9,0,5}; do
        same "$(find "to$i" -type f)" "to$i/t/$i"
        cmp "t/$i" "to$i/t/$i"
    done
}

run_tests
