#!/usr/bin/env bash
# Strikes each allocation and system call of the commands that turn an input into an output.
# A run either gives the whole output, or exits 2 with the cause.

# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"
# shellcheck source=tests/support/strikes.sh
source "$PPS_SOURCE/tests/support/strikes.sh"
shopt -s dotglob nullglob

make_inputs() {
    mkdir -p tree/sub made
    seq 400 | tee tree/numbers >tree/sub/copy
    echo note >tree/sub/note
    ln tree/sub/note tree/second-name
    ln -s numbers tree/link
    truncate -s 64K tree/sparse
    pps create --method=store --block-size=1k a.pps tree
}

# Short of memory, import stores equal files twice.
holds_the_same() {
    [[ $command == import ]] && pps export made/out.pps - >ours.tar &&
        pps export whole/out.pps - | cmp - ours.tar
}

# is_sound STATUS MESSAGE: whether a struck run ended well. Its file, if any, is in `made`.
is_sound() {
    local made=(made/*)
    case $1 in
    "$usual_status") cmp -s "$OUT" printed && { diff -r made whole || holds_the_same; } ;;
    # The last step, a sync of the folder, may fail when the file is complete.
    2) gives_the_cause "$2" && { ((${#made[@]} == 0)) || diff -r made whole; } ;;
    *) false ;;
    esac
}

clear_made() {
    local made=(made/*)
    ((${#made[@]} == 0)) || rm "${made[@]}"
}

# sweep STATUS ARGUMENT...
sweep() {
    local usual_status=$1 command=$2
    clear_made
    trace_calls "$@"
    mv "$OUT" printed
    rm -rf whole
    cp -r made whole
    strike_each clear_made is_sound "${@:2}"
}

test_list_info_and_verify() {
    make_inputs
    sweep 0 list -v a.pps
    sweep 0 info a.pps
    sweep 0 verify a.pps
}

test_cat_and_compress() {
    make_inputs
    sweep 0 cat a.pps tree/sub/copy tree/second-name tree/sub/note
    sweep 0 compress --method=store tree/numbers
    cp printed numbers.pps
    sweep 0 compress -d numbers.pps
}

test_diff_never_misses_a_difference() {
    make_inputs
    cp -p tree/numbers before
    seq 400 | tr 7 8 >tree/numbers
    touch -r before tree/numbers
    sweep 1 diff a.pps
}

test_merge() {
    make_inputs
    sweep 0 merge made/out.pps a.pps a.pps
}

test_repair() {
    has_recovery || skip 'needs ISA-L'
    make_inputs
    pps protect --recovery=50 a.pps
    damage a.pps 399
    sweep 0 repair a.pps made/out.pps
}

test_export() {
    make_inputs
    sweep 0 export a.pps made/out.tar
    sweep 0 export a.pps made/out.zip --exclude=second-name
}

test_import() {
    make_inputs
    local ending
    for ending in tgz zip; do
        pps export -q a.pps "in.$ending" --exclude=second-name
        sweep 0 import --method=store made/out.pps "in.$ending"
    done
}

run_tests
