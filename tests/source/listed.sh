#!/bin/bash
# The Automake fragments and the files agree, so that nothing is left out of the build, the tests
# or the tarball.
# shellcheck source=tests/support/tap.sh
. "$PPS_SOURCE/tests/support/tap.sh"

readonly -a FOLDERS=(bench examples man src tests)

# with_includes FILE: its text and that of all it includes, without comments.
with_includes() {
    local name
    sed '/^#/d' "$PPS_SOURCE/$1"
    sed -n 's/^include //p' "$PPS_SOURCE/$1" | while read -r name; do
        with_includes "$name"
    done
}

# The paths that the fragments name.
listed() {
    local IFS='|'
    with_includes Makefile.am | tr -s ' \t' '\n' | grep -xE "(${FOLDERS[*]})/[[:alnum:]_./-]+" |
        sort -u
}

# files FIND_TEST...
files() {
    (cd "$PPS_SOURCE" && find "${FOLDERS[@]}" -name __pycache__ -prune -o -type f \( "$@" \) -print)
}

# A program's name stands for its one source, and a folder's for all that is in it.
test_every_source_and_fragment_is_listed() {
    listed >names
    files -name '*.[ch]' -o -name '*.sh' -o -name '*.py' -o -name '*.awk' -o -name '*.inc' \
        -o -name '*.txt' -o -name '*.md' >found
    grep -qx src/pps.h found
    same "$(awk '
        FNR == NR { listed[$0]; next }
        {
            for (path = $0; !(path in listed); )
                if (!sub(/\.c$/, "", path) && !sub(/\/[^\/]*$/, "", path)) { print; next }
        }' names found)" ''
}

test_every_listed_source_exists() {
    local path
    listed | grep -E '\.([ch]|sh|py|awk|txt|md)$' >names
    while read -r path; do
        [[ -e $PPS_SOURCE/$path ]] || echo "$path"
    done <names >missing
    same "$(cat missing)" ''
}

test_make_check_runs_every_test() {
    [[ -f $PPS_BUILD/Makefile ]] || skip 'needs a configured build'
    # shellcheck disable=SC2016 # make expands it
    echo 'list-tests: ; @echo $(TESTS)' >list.mk
    MAKEFLAGS='' make -s -C "$PPS_BUILD" -o Makefile -f Makefile -f "$PWD/list.mk" list-tests |
        tr ' ' '\n' | sort >run
    {
        files -name '*_test.c' | sed 's/\.c$//'
        files -name '*.sh' -exec grep -qx run_tests {} ';'
    } | sort >present
    grep -qx tests/source/listed.sh present
    same "$(comm -13 run present)" ''
}

run_tests
