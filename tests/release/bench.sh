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

run_tests
