# shellcheck shell=bash
# For the tests of import. Source it after tap.sh and trees.sh.

# sample NAME...: writes each archive that foreign.py knows by that name into the file NAME.
sample() {
    needs python3
    python3 "$PPS_SOURCE/tests/support/foreign.py" "$@"
}

# spoil FILE TEXT: changes a byte where TEXT first stands.
spoil() {
    local offset
    offset=$(LC_ALL=C grep -abo -m1 -F -- "$2" "$1" | sed -n '1s/:.*//p')
    poke "$1" "${offset:?}" '#'
}

# imports STATUS ARGUMENT...: imports into a.pps, and unless that is refused extracts into out.
imports() {
    rm -rf a.pps out
    expect "$1" pps import --method=store a.pps "${@:2}"
    if [[ $1 == 2 ]]; then absent a.pps; else pps extract -C out a.pps; fi
}
