#!/bin/bash
# What was written by or for pps 1.0.0 keeps working. 1.0.0/README.md describes the records.
# shellcheck source=tests/cli/fixtures.sh
. "$PPS_SOURCE/tests/cli/fixtures.sh"

readonly RELEASE=$PPS_SOURCE/tests/release/1.0.0 GOLDEN=$PPS_SOURCE/tests/golden
readonly COMMIT=52b11952ee3f3d2000ba7c4ce41527750a671aff
readonly LIBRARY=$PPS_BUILD/.libs/libpps
export LC_ALL=C

json_fields() { python3 -B "$PPS_SOURCE/tests/release/json_fields.py" "$@"; }

digest() { sha256sum | cut -d ' ' -f 1; }

# lacks_none RECORD: every line of the record is on standard input.
lacks_none() {
    [[ -s $1 ]]
    same "$(sort -u | comm -13 - <(sort "$1"))" ''
}

test_no_golden_archive_is_changed_or_missing() {
    cd "$GOLDEN"
    sha256sum --check --strict --quiet "$RELEASE/archives.sha256"
}

test_every_golden_archive_holds_what_it_held() {
    local sum name
    while read -r sum name; do
        pps compress -d "$GOLDEN/$name" >contents
        same "$name $(digest <contents)" "$name $sum"
    done <"$RELEASE/contents.sha256"
    same "$(wc -l <"$RELEASE/contents.sha256")" "$(grep -c ' good/' "$RELEASE/archives.sha256")"
}

list_golden_archives() {
    local name
    while read -r _ name; do
        pps list --json "$GOLDEN/$name"
    done <"$RELEASE/contents.sha256"
}

test_every_golden_archive_is_listed_as_it_was() {
    needs python3
    local fields
    mapfile -t fields < <(sed -n 's/^list \.\([a-z0-9_]*\) .*/\1/p' "$RELEASE/fields.txt" | uniq)
    list_golden_archives | json_fields only "${fields[@]}" >listed
    same "$(digest <listed)" "$(<"$RELEASE/listing.sha256")"
}

test_every_json_field_keeps_its_name_and_type() {
    needs python3
    seq 100 >numbers
    {
        list_golden_archives | json_fields shape | sed 's/^/list /'
        pps info --json "$GOLDEN/good/rivals.pps" | json_fields shape | sed 's/^/info /'
        pps analyze --json --method=ppm-c numbers | json_fields shape | sed 's/^/analyze /'
    } >fields
    lacks_none "$RELEASE/fields.txt" <fields
}

test_the_shared_library_keeps_its_soname_and_symbols() {
    needs nm readelf
    needs_library shared
    same "$(readelf -d "$LIBRARY.so" | sed -n 's/.*(SONAME).*\[\(.*\)\]/\1/p')" libpps.so.1
    nm -D --defined-only "$LIBRARY.so" | awk '{ print $3 }' | lacks_none "$RELEASE/symbols.txt"
}

test_the_static_library_keeps_its_symbols() {
    needs nm
    needs_library static
    nm -g --defined-only "$LIBRARY.a" | awk '{ print $3 }' | lacks_none "$RELEASE/symbols.txt"
}

# C allows a declaration to be repeated only with the same type.
test_the_header_keeps_every_constant_type_and_function() {
    needs cc
    {
        echo '#include <pps.h>'
        sed 's/.*/enum { has_& = sizeof(\&&) };/' "$RELEASE/symbols.txt"
        sed -En 's/^ *(PPS_[A-Z0-9_]+) = ([0-9]+).*/_Static_assert(\1 == \2, "\1");/p
            s/^#define (PPS_UNKNOWN) (.*)/_Static_assert(\1 == \2, "\1");/p
            s/^typedef enum ([a-z_]+) \{/typedef enum \1 \1;/p' "$RELEASE/pps.h"
        awk '/^(PPS_API|typedef [^e])/ { within = 1 } within; /;/ { within = 0 }' "$RELEASE/pps.h"
    } >check.c
    same "$(grep -c '^PPS_API' check.c)" "$(wc -l <"$RELEASE/symbols.txt")"
    grep -q 'PPS_TOTAL_UNFINISHED == 5' check.c
    cc -std=c11 -pedantic-errors -fsyntax-only -I"$PPS_SOURCE/src" check.c
}

test_the_examples_run_with_their_own_header() {
    seq 5000 >numbers
    echo hello >greeting
    "$PPS_BUILD/tests/release/old-pack" numbers greeting >both.pps
    same "$(pps cat both.pps greeting)" hello
    expect 0 "$PPS_BUILD/tests/release/old-show" <both.pps
    same "$(<"$OUT")" "$(printf '== numbers\n%s\n== greeting\nhello' "$(seq 5000)")"
    expect 1 "$PPS_BUILD/tests/release/old-show" <numbers
    said 'not a \.pps archive'
}

make_scene() {
    mkdir tree x
    echo one >tree/one
    echo tree/one >list
    printf 'tree/one\0' >list0
    echo '*.o' >patterns
    pps create --method=store first.pps tree
    cp first.pps a.pps
    tar -cf a.tar tree
}

# in_scene ARGUMENT...: runs pps without the output of an earlier run, and puts a.pps back.
in_scene() {
    [[ ! -e out.pps && ! -e out.tar && ! -e x/tree ]] || rm -rf out.* x/tree
    pps "$@" </dev/null || return
    [[ $1 != @(append|update|delete|protect|-*) ]] || cp first.pps a.pps
}

test_every_command_takes_the_options_that_it_took() {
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

test_exit_statuses_keep_their_meanings() {
    make_scene
    expect 0 pps diff first.pps
    echo changed >tree/one
    expect 1 pps diff first.pps
    expect 2 pps extract -k first.pps
    said 'tree/one.*exists'
    expect 2 pps list first.pps absent
    said 'absent: not found'
    expect 2 pps list --no-such-option first.pps
    said 'unknown option'
    expect 2 pps verify "$GOLDEN/bad/crc.pps"
    said CRC
}

needs_the_release() {
    [[ ${PPS_1_0_0-} ]] || skip 'needs PPS_1_0_0, the program of that release'
    same "$("$PPS_1_0_0" --version)" 'pps 1.0.0'
}

# Each of these is enough to make an archive that the release cannot read.
make_new_kinds() {
    seq 20000 >file
    sed 1d file >similar
    gzip <file >file.gz
    echo secret >passphrase
    pps create "$@" -0 new/zstd.pps file
    pps create "$@" --method=bw-cm new/sorted.pps file
    pps create "$@" --fast --block-size=64K new/copies.pps file similar
    pps create "$@" new/unwrapped.pps file file.gz
    pps snapshot "$@" --fast new/snapshots.pps file
    pps create "$@" --fast --passphrase-file=passphrase new/encrypted.pps file
}

test_the_release_refuses_what_came_after_it() {
    needs_the_release
    needs gzip
    mkdir new
    local recovery archive words refusal='a later release|unknown to this release|not supported'
    for recovery in 0 $(! has_recovery || echo 10); do
        make_new_kinds --recovery="$recovery"
        for archive in new/*; do
            cp "$archive" a.pps
            for words in {list,'extract -C out',verify,'verify --quick',info,diff}' a.pps' \
                {protect,'compress -d','merge b.pps'}' a.pps' {cat,append,update,delete}' a.pps file' \
                'export a.pps b.tar' 'repair a.pps '{a,b}.pps; do
                # shellcheck disable=SC2086
                expect 2 "$PPS_1_0_0" $words
                same "$(grep -Ev "$refusal" "$ERR")" ''
                said "$refusal"
                cmp "$archive" a.pps
                [[ ! -e b.pps && ! -e b.tar ]] || fail "$words has left its output"
            done
        done
    done
}

test_the_release_reads_what_compat_writes() {
    needs_the_release
    needs gzip
    mkdir tree
    seq 20000 | tee tree/file | gzip >tree/file.gz
    sed 1d tree/file >tree/similar
    local level
    for level in --fast -6; do
        pps create --compat=1.0 "$level" --block-size=64K a.pps tree
        "$PPS_1_0_0" extract -C "out$level" a.pps
        diff -r tree "out$level/tree"
    done
}

test_the_records_are_those_of_the_release() {
    needs git
    git -C "$PPS_SOURCE" cat-file -e "$COMMIT" 2>/dev/null || skip 'needs the history'
    git -C "$PPS_SOURCE" archive "$COMMIT" src/pps.h examples tests/golden | tar -x ||
        skip 'needs the files of that commit'
    cmp src/pps.h "$RELEASE/pps.h"
    cmp examples/pack.c "$RELEASE/pack.c"
    cmp examples/show.c "$RELEASE/show.c"
    (cd tests/golden && sha256sum bad/* good/*) | diff - "$RELEASE/archives.sha256"
}

run_tests
