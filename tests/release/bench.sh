#!/bin/bash
# The benchmark reports true sizes, and no figures for a broken round trip.
# shellcheck source=tests/support/tap.sh
. "$PPS_SOURCE/tests/support/tap.sh"

bench() { python3 -B "$PPS_SOURCE/bench/bench.py" "$@"; }

test_the_table_and_plot_cover_files_and_folders() {
    needs python3 xz
    mkdir folder
    seq 300 >folder/numbers
    ln -s nowhere folder/dangling
    seq 500 >data
    expect 0 bench --pps="$PPS" --plot=plot.svg --each data folder
    pps create --best best.pps data
    grep -qF "| pps --best | $(stat -c %s best.pps) |" <(tr -d , <"$OUT")
    grep -qF "| xz -9 | $(xz -9 -T1 <data | wc -c) |" <(tr -d , <"$OUT")
    grep -qF 'for 2,984 bytes in all' "$OUT"
    same "$(grep -c '>pps --fast</text>' plot.svg)" 2
}

test_a_page_is_renewed_between_its_marks() {
    needs python3
    seq 500 >data
    printf '%s\n' above '<!-- make bench-docs: start -->' stale >page.md
    expect 1 bench --pps="$PPS" --page=page.md data
    said 'page.md: found no lines'
    printf '%s\n' '<!-- make bench-docs: end -->' below >>page.md
    expect 0 bench --pps="$PPS" --page=page.md data
    pps create --best best.pps data
    same "$(tr -d , <page.md | grep -cF "| pps --best | $(stat -c %s best.pps) |")" 2
    same "$(grep -xE 'above|stale|below' page.md | xargs)" 'above below'
}

test_each_kind_is_set_beside_its_smallest_usual_tool() {
    needs python3 xz 7zz
    head -c 100000 /dev/zero >data
    expect 0 python3 -B "$PPS_SOURCE/bench/kinds.py" --pps="$PPS" Zeros=data
    grep -qF '| Zeros | 100,000 | 0.1% | xz -9 | 0.1% |' "$OUT"
}

test_a_wrong_round_trip_fails() {
    needs python3
    echo right >data
    cat >liar <<'END'
#!/bin/sh
if [ "$1" = create ]; then : >archive.bin; else echo wrong >data; fi
END
    chmod +x liar
    expect 1 bench --pps=liar data
    said 'did not give back its input'
    same "$(cat "$OUT")" ''
}

test_numbers_stand_beside_their_peers() {
    needs xz
    seq 2000 >counts.txt
    expect 0 "$PPS_SOURCE/bench/numbers.sh" "$PPS" counts.txt
    cp -p counts.txt data
    pps create usual.pps data
    pps create --compat=1.1 general.pps data
    local sizes
    sizes="$(stat -c %s usual.pps) | $(stat -c %s general.pps) | $(xz -9 -T1 <data | wc -c)"
    grep -qF "| 8893 | $sizes |" <(tr -d , <"$OUT")
}

test_the_figures_of_folder_archives() {
    needs python3
    mkdir texts
    seq 500 >texts/numbers
    PYTHONPATH=$PPS_SOURCE/tests/reference expect 0 python3 -B "$PPS_SOURCE/bench/folder_scale.py" \
        --pps="$PPS" --tree=texts --tool=pps --part=index --noise=1 --part=terabyte --indexed=1
    grep -qF '| seventh night |' "$OUT"
    grep -qE "^\| bytes besides the file's \| [1-4],[0-9]{3} \|$" "$OUT"
}

run_tests
