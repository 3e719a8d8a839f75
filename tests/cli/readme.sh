#!/usr/bin/env bash
# The README's examples and links.
# shellcheck source=tests/support/tap.sh
. "$PPS_SOURCE/tests/support/tap.sh"

test_the_examples_run() {
    mkdir notes
    cp "$PPS_SOURCE/README.md" notes/
    echo 'water the plants' >todo.txt
    # shellcheck disable=SC2016 # the backquotes are Markdown's
    sed -n '/^```sh$/,/^```$/{/^```/!p}' "$PPS_SOURCE/README.md" >examples
    built_with HAVE_ISAL || sed -i '/^pps protect /d' examples
    PATH=$(dirname "$PPS"):$PATH expect 0 bash -eo pipefail examples
    same "$(grep -cx 'water the plants' "$OUT")" 1
    diff -r notes first/notes
    diff -r notes restored/notes
    cmp notes.pps mended.pps
    pps cat again.pps todo.txt | cmp - todo.txt
}

test_the_links_lead_somewhere() {
    local page target links=0
    for page in "$PPS_SOURCE"/{README.md,docs/*.md,format-spec/*.md}; do
        while read -r target; do
            target=${target#??}
            [[ -e $(dirname "$page")/$target ]] || fail "$page links to the missing $target"
            links=$((links + 1))
        done < <(grep -oE '\]\([a-z./][^):# ]*[./][^):# ]*' "$page")
    done
    ((links > 10))
}

run_tests
