#!/bin/bash
# What was written by or for a release of pps keeps working. Each release has a folder of records,
# which its README.md describes. Every function named check_* runs once for each release, with
# VERSION set to its number and RELEASE to its folder.
# shellcheck source=tests/cli/fixtures.sh
. "$PPS_SOURCE/tests/cli/fixtures.sh"

declare -rA COMMITS=(
    [1.0.0]=52b11952ee3f3d2000ba7c4ce41527750a671aff
    [1.1.0]=dab5c271761626ddcdaa4e0e9869e96250474a34
)
readonly GOLDEN=$PPS_SOURCE/tests/golden LIBRARY=$PPS_BUILD/.libs/libpps
export LC_ALL=C

json_fields() { python3 -B "$PPS_SOURCE/tests/release/json_fields.py" "$@"; }

digest() { sha256sum | cut -d ' ' -f 1; }

# lacks_none RECORD: every line of the record is on standard input.
lacks_none() {
    [[ -s $1 ]]
    same "$(sort -u | comm -13 - <(sort "$1"))" ''
}

# on_golden NAME ARGUMENT...: runs pps on a golden archive, with its passphrase if it has one.
on_golden() {
    local passphrase=()
    [[ $1 != encrypted/* ]] || passphrase=(--passphrase-file="$GOLDEN/encrypted/passphrase")
    pps "${@:2}" "${passphrase[@]}" "$GOLDEN/$1"
}

# contents_of NAME [SNAPSHOT]
contents_of() {
    if [[ ${2-} ]]; then
        on_golden "$1" extract -O --snapshot="$2"
    else
        on_golden "$1" compress -d
    fi
}

check_no_golden_archive_is_changed_or_missing() {
    cd "$GOLDEN"
    sha256sum --check --strict --quiet "$RELEASE/archives.sha256"
}

check_every_golden_archive_holds_what_it_held() {
    local sum name snapshot
    while read -r sum name snapshot; do
        contents_of "$name" "$snapshot" >contents
        same "$name $snapshot $(digest <contents)" "$name $snapshot $sum"
    done <"$RELEASE/contents.sha256"
    same "$(awk 'NF == 2 { print $2 }' "$RELEASE/contents.sha256")" \
        "$(awk '/good\// { print $2 }' "$RELEASE/archives.sha256")"
}

list_golden_archives() {
    local name snapshot
    while read -r _ name snapshot; do
        on_golden "$name" list --json ${snapshot:+"--snapshot=$snapshot"}
    done <"$RELEASE/contents.sha256"
}

check_every_golden_archive_is_listed_as_it_was() {
    needs python3
    local fields
    mapfile -t fields < <(sed -n 's/^list \.\([a-z0-9_]*\).*/\1/p' "$RELEASE/fields.txt" | uniq)
    list_golden_archives | json_fields only "${fields[@]}" >listed
    same "$(digest <listed)" "$(<"$RELEASE/listing.sha256")"
}

# shapes COMMAND: the fields of the JSON on standard input, as fields.txt has them.
shapes() { json_fields shape | sed "s/^/$1 /"; }

all_json_fields() {
    local name
    list_golden_archives | shapes list
    for name in good/{rivals,empty,recorded-history} encrypted/good/example; do
        on_golden "$name.pps" info --json
    done | shapes info
    seq 100 >numbers
    pps analyze --json --method=ppm-c numbers | shapes analyze
    pps snapshot -q --method=store s.pps numbers
    pps snapshot -q --method=store --label=second s.pps numbers
    { pps history --json s.pps && pps history --json s.pps numbers; } | shapes history
}

check_every_json_field_keeps_its_name_and_type() {
    needs python3
    all_json_fields >fields
    lacks_none "$RELEASE/fields.txt" <fields
}

check_the_shared_library_keeps_its_soname_and_symbols() {
    needs nm readelf
    needs_library shared
    same "$(readelf -d "$LIBRARY.so" | sed -n 's/.*(SONAME).*\[\(.*\)\]/\1/p')" libpps.so.1
    nm -D --defined-only "$LIBRARY.so" | awk '{ print $3 }' | lacks_none "$RELEASE/symbols.txt"
}

check_the_static_library_keeps_its_symbols() {
    needs nm
    needs_library static
    nm -g --defined-only "$LIBRARY.a" | awk '{ print $3 }' | lacks_none "$RELEASE/symbols.txt"
}

# C allows a declaration to be repeated only with the same type.
check_the_header_keeps_every_constant_type_and_function() {
    needs cc
    {
        echo '#include <pps.h>'
        sed 's/.*/enum { has_& = sizeof(\&&) };/' "$RELEASE/symbols.txt"
        sed -En '/^#define PPS_API/d
            s/^ *(PPS_[A-Z0-9_]+) = ([0-9]+).*/_Static_assert(\1 == \2, "\1");/p
            s/^#define (PPS_[A-Z0-9_]+) (.*)/_Static_assert(\1 == \2, "\1");/p
            s/^typedef enum ([a-z_]+) \{/typedef enum \1 \1;/p' "$RELEASE/pps.h"
        awk '/^(PPS_API|typedef [^e])/ { within = 1 } within; /;/ { within = 0 }' "$RELEASE/pps.h"
    } >check.c
    same "$(grep -c '^PPS_API' check.c)" "$(wc -l <"$RELEASE/symbols.txt")"
    grep -q 'PPS_TOTAL_UNFINISHED == 5' check.c
    grep -q 'PPS_UNKNOWN == ' check.c
    cc -std=c11 -pedantic-errors -fsyntax-only -I"$PPS_SOURCE/src" check.c
}

# example NAME ARGUMENT...
example() { "$PPS_BUILD/tests/release/$1-$VERSION" "${@:2}"; }

check_the_examples_run_with_their_own_header() {
    seq 5000 >numbers
    echo hello >greeting
    example pack numbers greeting >both.pps
    same "$(pps cat both.pps greeting)" hello
    expect 0 example show <both.pps
    same "$(<"$OUT")" "$(printf '== numbers\n%s\n== greeting\nhello' "$(seq 5000)")"
    expect 1 example show <numbers
    said 'not a \.pps archive'
    [[ -e $RELEASE/history.c ]] || return 0
    pps snapshot --label=both s.pps numbers greeting
    expect 0 example history <s.pps
    same "$(<"$OUT")" $'1\t2\tboth'
}

# a.pps is a plain archive, s.pps has two snapshots, and e.pps and es.pps are encrypted ones.
make_scene() {
    mkdir tree x first
    echo one >tree/one
    echo tree/one >list
    printf 'tree/one\0' >list0
    echo '*.o' >patterns
    pps create --method=store first/a.pps tree
    pps snapshot --method=store --label=old first/s.pps tree
    pps snapshot --method=store first/s.pps tree
    cat "$GOLDEN/encrypted/good/example.pps" >first/e.pps
    cat "$GOLDEN/encrypted/good/snapshot.pps" >first/es.pps
    install -m 600 "$GOLDEN/encrypted/passphrase" .
    cp first/*.pps .
    tar -cf a.tar tree
}

# in_scene ARGUMENT...: runs pps without the output of an earlier run, and undoes its changes.
in_scene() {
    local left=(out.* x/*)
    [[ ${left[*]} == 'out.* x/*' ]] || rm -rf "${left[@]}"
    [[ -e spare ]] || echo spare >spare
    pps "$@" </dev/null || return
    [[ $1 != @(append|update|delete|protect|snapshot|prune|rekey|-*) ]] || cp first/*.pps .
}

check_every_command_takes_the_options_that_it_took() {
    make_scene
    local command options option recovery=1 runs=0
    has_recovery || recovery=0
    while IFS=: read -r command options; do
        for option in '' $options; do
            [[ $recovery == 1 || "$command $option" != @(protect*|*--recovery*) ]] || continue
            ((!${PPS_QUICK_TESTS:-0} || runs++ % 5 == 0)) || continue
            # shellcheck disable=SC2086
            expect 0 in_scene ${command/OPTION/${option//+/ }}
        done
    done <"$RELEASE/options.txt"
}

check_the_records_are_those_of_the_release() {
    needs git
    local commit=${COMMITS[$VERSION]} file
    git -C "$PPS_SOURCE" cat-file -e "$commit" 2>/dev/null || skip 'needs the history'
    git -C "$PPS_SOURCE" archive "$commit" src/pps.h examples tests/golden | tar -x ||
        skip 'needs the files of that commit'
    for file in src/pps.h examples/*.c; do
        cmp "$file" "$RELEASE/${file##*/}"
    done
    cd tests/golden
    find . -name '*.pps*' -printf '%P\n' | sort | xargs sha256sum |
        diff - "$RELEASE/archives.sha256"
}

test_every_folder_of_records_is_checked() {
    same "$(cd "$PPS_SOURCE/tests/release" && printf '%s\n' [0-9]*)" \
        "$(printf '%s\n' "${!COMMITS[@]}" | sort)"
}

test_exit_statuses_keep_their_meanings() {
    make_scene
    expect 0 pps diff a.pps
    echo changed >tree/one
    expect 1 pps diff a.pps
    expect 2 pps extract -k a.pps
    said 'tree/one.*exists'
    expect 2 pps list a.pps absent
    said 'absent: not found'
    expect 2 pps list --no-such-option a.pps
    said 'unknown option'
    expect 2 pps verify "$GOLDEN/bad/crc.pps"
    said CRC
    expect 0 pps snapshot s.pps tree
    expect 0 pps diff --snapshot=1..2 s.pps
    expect 1 pps diff --snapshot=2..3 s.pps
    expect 2 pps list --snapshot=4 s.pps
    said 'no snapshot'
    echo wrong >passphrase
    expect 2 pps list --passphrase-file=passphrase e.pps
    said 'passphrase is wrong'
}

for number in "${!COMMITS[@]}"; do
    for check in $(compgen -A function check_); do
        eval "test_$number:_${check#check_}() {
            local VERSION=$number RELEASE=\$PPS_SOURCE/tests/release/$number
            $check
        }"
    done
done

run_tests
