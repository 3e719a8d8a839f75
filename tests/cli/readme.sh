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
    for page in "$PPS_SOURCE"/{*.md,docs/*.md,format-spec/*.md}; do
        while read -r target; do
            target=${target#??}
            [[ -e $(dirname "$page")/$target ]] || fail "$page links to the missing $target"
            links=$((links + 1))
        done < <(grep -oE '\]\([a-z./][^):# ]*[./][^):# ]*' "$page")
    done
    ((links > 10))
}

# A path in backquotes, such as `blocks/block_store.c` or `dedup/`, ends the path of something real.
test_the_architecture_names_only_files_that_exist() {
    local name names=0
    (cd "$PPS_SOURCE" &&
        find docs format-spec man src tests -type d -printf '/%p/\n' -o -printf '/%p\n') >paths
    # shellcheck disable=SC2016 # the backquotes are Markdown's
    grep -oE '`[a-z0-9_./-]+(/|\.[ch]|\.sh)`' "$PPS_SOURCE/docs/architecture.md" | tr -d '`' >names
    while read -r name; do
        grep -q "/${name//./\\.}\$" paths || fail "there is no $name"
        names=$((names + 1))
    done <names
    ((names > 50))
}

run_tests
