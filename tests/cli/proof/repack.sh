#!/usr/bin/env bash
# pps repack.
# shellcheck disable=SC2119 # the arguments of `take` and `numbers` are optional

# shellcheck source=tests/cli/proof/fixtures.sh
source "$PPS_SOURCE/tests/cli/proof/fixtures.sh"
# shellcheck source=tests/support/strikes.sh
source "$PPS_SOURCE/tests/support/strikes.sh"

described() {
    pps list --json "$@" | sed -E 's/,"(method|packed|unwrapped)":(\[[^]]*\]|[^,}]*)//g'
}

# held ARCHIVE [OPTION...]: all that it holds, without how that is stored.
held() {
    local number
    pps history --json "$@" 2>/dev/null | sed -E 's/"added":[0-9]+//' >"$OUT.history" || true
    cat "$OUT.history"
    [[ -s $OUT.history ]] || { described "$@" && pps sum "$@"; }
    sed -E 's/^\{"number":([0-9]+).*/\1/' "$OUT.history" | while read -r number; do
        described --snapshot="$number" "$@"
        pps sum --snapshot="$number" "$@"
    done
}

# keeps_all ARCHIVE OPTION...
keeps_all() {
    local before
    before=$(held "$1")
    silent pps repack "$@"
    same "$(held "$1")" "$before"
}

size() {
    wc -c <"$1"
}

test_a_plain_archive() {
    make_varied_tree
    pps create -0 a.pps tree
    echo changed >tree/docs/a.txt
    pps append -0 a.pps tree/docs/a.txt
    chmod 640 a.pps
    cp a.pps old.pps
    keeps_all a.pps
    (($(size a.pps) < $(size old.pps) / 2))
    same "$(stat -c %a a.pps)" 640
    expect 0 pps list --json a.pps tree/packed.gz
    printed gzip
    keeps_all a.pps --method=ppm-c --block-size=4K --no-recompress
    expect 0 pps info a.pps
    printed ppm-c
    pps extract -p -C out a.pps
    same_tree tree out/tree
}

test_contents_stay_shared() {
    mkdir tree
    head -c 100000 /dev/urandom >tree/a
    cp tree/a tree/b
    pps create -0 plain.pps tree
    take
    mv tree/a tree/c
    take
    local archive
    for archive in plain.pps a.pps; do
        keeps_all "$archive" --method=store --no-dedup
        (($(size "$archive") < 110000))
    done
}

test_a_history() {
    make_varied_tree
    local night
    for night in 1 2 3 4 5 6 7 8 9; do
        case $night in
        2 | 7) seq "$night" 900 >>tree/numbers.txt ;;
        3) chmod 600 tree/copy.txt ;;
        4) rm tree/numbers.txt ;;
        5) mv tree/docs tree/papers ;;
        6) rm tree/link ;;
        esac
        SOURCE_DATE_EPOCH=$((1000000000 + night)) take --reproducible --label="night $night"
    done
    pps prune -q --keep-last=8 a.pps
    keeps_all a.pps --fast
    same "$(numbers)" '2 3 4 5 6 7 8 9'
    # The new index of chunks serves the next snapshot.
    local before
    before=$(size a.pps)
    cp tree/second-name tree/another
    take
    (($(size a.pps) - before < 2000))
    same "$(numbers)" '2 3 4 5 6 7 8 9 10'
    silent pps verify a.pps
}

test_archives_that_releases_wrote() {
    local name
    for name in appended attributes empty entries holes recorded-{copies,history,pruned,wrappers} \
        snapshots-{links,spanning,trees} stream; do
        cat "$PPS_SOURCE/tests/golden/good/$name.pps" >"$name.pps"
        keeps_all "$name.pps" -0
    done
}

test_the_encryption_stays() {
    make_tree
    echo 'a long passphrase' >key
    local command before
    for command in create snapshot; do
        faulty "$command" -0 --passphrase-file=key "$command.pps" tree
        before=$(held "$command.pps" --passphrase-file=key)
        expect 2 pps repack --no-prompt "$command.pps"
        said 'needs a passphrase'
        silent faulty repack --method=store --passphrase-file=key "$command.pps"
        same "$(held "$command.pps" --passphrase-file=key)" "$before"
        expect 1 grep -q 'first note' "$command.pps"
    done
    pps create -0 open.pps tree
    expect 2 pps repack --passphrase-file=key open.pps
    said 'not encrypted'
}

test_the_protection_stays() {
    has_recovery || skip 'needs ISA-L'
    make_tree
    local command
    for command in create snapshot; do
        pps "$command" -0 --recovery=20 "$command.pps" tree
        keeps_all "$command.pps" --method=store
        expect 0 pps info --json "$command.pps"
        printed '"recovery[a-z_]*":20'
        damage "$command.pps" 'first note'
        pps repair "$command.pps" mended.pps
        silent pps diff mended.pps
        rm mended.pps
    done
}

test_volumes() {
    make_tree
    pps snapshot --method=store --volume-size=1K set tree
    [[ -e set.009 ]]
    keeps_all set.001 --fast
    [[ ! -e set.009 ]]
    keeps_all set.001 --method=store
    same "$(size set.008)" 1024
    expect 2 pps repack set.002
    said set.001
    keeps_all set.001 --volume-size=1M
    same "$(echo set*)" set.001
}

test_from_a_pipe_to_a_pipe() {
    make_tree
    take
    piped a.pps pps repack --fast - | cat >b.pps
    same "$(held b.pps)" "$(held a.pps)"
}

test_damage_is_refused() {
    make_blocks
    damage blocks.pps 'file 2 line 7'
    make_tree
    take
    rm tree/docs/a.txt
    take
    damage a.pps 'first note'
    local archive
    for archive in blocks.pps a.pps; do
        cp "$archive" before
        expect 2 pps repack "$archive"
        said 'damaged'
        said 'pps repair'
        cmp "$archive" before
    done
}

test_a_wrong_write_or_a_kill_leaves_the_old_archive() {
    make_tree
    take
    echo more >>tree/numbers.txt
    take
    cp a.pps before
    local -a command=(repack -0 --threads=1 a.pps) writes
    local number
    writes_of "${command[@]}" >numbers
    mapfile -t writes <numbers
    cp before a.pps
    for number in "${writes[@]}"; do
        expect 2 struck spoil "$number" "${command[@]}"
        said 'does not read back'
        expect 137 struck kill "$number" "${command[@]}"
        cmp a.pps before
    done
}

restore() {
    cp old.pps a.pps
}

is_old_or_new() {
    cmp -s a.pps new.pps || { (($1 == 2)) && cmp -s a.pps old.pps; } || return
    (($1 == 0)) || gives_the_cause "$2"
}

test_a_failed_call_leaves_the_old_archive_or_the_new() {
    make_tree
    take
    echo more >>tree/numbers.txt
    take
    cp a.pps old.pps
    trace_calls 0 repack --method=ppm-c a.pps
    cp a.pps new.pps
    strike_each restore is_old_or_new repack --method=ppm-c a.pps
}

run_tests
