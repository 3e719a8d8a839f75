#!/usr/bin/env bash
# Files that other programs have compressed or encoded, through the commands.

# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"

readonly EVERY_KIND='a.pdf:zlib mail:gzip+base64 members.gz:gzip piped.zip:zip plain.zip:zip'

make_wrapped() {
    needs gzip python3
    mkdir tree
    seq -f 'row %g of a table' 1500 >text
    { gzip -1 <text && gzip -9 <text; } >tree/members.gz
    { echo 'Subject: rows' && echo && gzip <text | base64 | sed 's/$/\r/'; } >tree/mail
    python3 -c 'import sys, zlib
sys.stdout.buffer.write(b"%PDF-1.4\nstream\n" + zlib.compress(sys.stdin.buffer.read()) + b"\nendstream\n")
' <text >tree/a.pdf
    # Where it cannot seek, zipfile puts the sizes after the data.
    local zip='import sys, zipfile
with zipfile.ZipFile(sys.stdout.buffer, "w", zipfile.ZIP_DEFLATED) as out: out.write("text")'
    python3 -c "$zip" >tree/plain.zip
    python3 -c "$zip" | cat >tree/piped.zip
}

# unwrapped ARCHIVE: NAME:WRAPPERS for each file in which list -v shows any.
unwrapped() {
    pps list -v "$1" | sed -En 's,.* [a-z-]+\+([a-z0-9+]+) +(tree/)?(.*),\3:\1,p' | LC_ALL=C sort |
        paste -sd ' '
}

size_of() {
    stat -c %s "$1"
}

test_every_command_that_stores_files_unwraps_them() {
    make_wrapped
    tar -cf tree.tar tree
    pps import import.pps tree.tar
    local command
    for command in create append snapshot import; do
        [[ $command == import ]] || pps "$command" "$command.pps" tree
        same "$(unwrapped "$command.pps")" "$EVERY_KIND"
        pps extract -C "$command" "$command.pps"
        diff -r tree "$command/tree"
    done
    piped tree.tar pps compress >stream.pps
    same "$(unwrapped stream.pps)" stdin:gzip+zip+zlib+base64
    piped stream.pps pps compress -d | cmp - tree.tar
    pps create --no-recompress wrapped.pps tree
    (($(size_of create.pps) * 2 < $(size_of wrapped.pps)))
}

test_the_level_and_the_options_decide() {
    make_wrapped
    local options
    for options in -4 '-3 --recompress' '-0 --recompress' '--no-recompress --recompress'; do
        # shellcheck disable=SC2086
        pps create $options a.pps tree/a.pdf
        same "$options $(unwrapped a.pps)" "$options a.pdf:zlib"
    done
    for options in -3 --no-recompress --compat=1.0 --method=store; do
        pps create "$options" a.pps tree/a.pdf
        same "$options $(unwrapped a.pps)" "$options "
    done
}

test_the_size_the_crc_and_the_limit_on_output_are_the_files_own() {
    make_wrapped
    pps create a.pps tree/mail
    pps create --method=store stored.pps tree/mail
    expect 0 pps list --json a.pps
    same "$(sed 's/"method".*//' "$OUT")" "$(pps list --json stored.pps | sed 's/"method".*//')"
    printed '"unwrapped":\["gzip","base64"\]'
    expect 0 pps info a.pps
    printed '^Unwrapped: gzip in 1 file, base64 in 1 file$'
    expect 0 pps info --json a.pps
    printed '"unwrapped":\{"gzip":1,"zip":0,"zlib":0,"base64":1\}'
    pps cat --max-output="$(size_of tree/mail)" a.pps tree/mail | cmp - tree/mail
    expect 2 pps cat --max-output=$(($(size_of tree/mail) - 1)) a.pps tree/mail
    said 'would pass the limit'
}

test_cut_spoiled_and_swollen_streams_come_back() {
    needs gzip
    mkdir tree
    seq 6000 | gzip >tree/spoiled.gz
    head -c 5000 tree/spoiled.gz >tree/cut.gz
    printf spoilt | dd of=tree/spoiled.gz bs=1 seek=5000 conv=notrunc status=none
    head -c 20M /dev/zero | gzip >tree/zeros.gz
    silent pps create a.pps tree
    [[ $(unwrapped a.pps) != *zeros* ]] || fail 'the limit on expansion does not hold'
    silent pps extract -C out a.pps
    diff -r tree out/tree
}

test_an_edit_inside_a_stream_costs_a_snapshot_little() {
    needs gzip
    head -c 60K /dev/urandom | od -An -tx1 >text
    gzip <text >text.gz
    pps snapshot --fast --recompress a.pps text.gz
    local first
    first=$(size_of a.pps)
    sed '9s/^/an edit/' text | gzip >text.gz
    pps snapshot --fast --recompress a.pps text.gz
    (($(size_of a.pps) - first < first / 4))
    pps cat a.pps text.gz | cmp - text.gz
}

run_tests
