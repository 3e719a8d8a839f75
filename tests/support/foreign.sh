# shellcheck shell=bash
# For the tests of import. Source it after tap.sh and trees.sh.

# sample NAME: writes the archive that foreign.py knows by this name into the file NAME.
sample() {
    needs python3
    python3 "$PPS_SOURCE/tests/support/foreign.py" "$1"
}

# imports STATUS ARGUMENT...: imports into a.pps, and unless that is refused extracts into out.
imports() {
    rm -rf a.pps out
    expect "$1" pps import --method=store a.pps "${@:2}"
    if [[ $1 == 2 ]]; then absent a.pps; else pps extract -C out a.pps; fi
}
