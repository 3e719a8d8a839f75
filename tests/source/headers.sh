#!/bin/bash
# What holds for every header. `make check` sets PPS_COMPILE to the build's command, which works in
# the build folder, and PPS_AVX2_CFLAGS to what the headers in a folder x86/ need besides.
# shellcheck source=tests/support/tap.sh
. "$PPS_SOURCE/tests/support/tap.sh"

# compile ARGUMENT...
compile() {
    [[ -n ${PPS_COMPILE-} ]] || skip 'needs PPS_COMPILE'
    (cd "$PPS_BUILD" && eval "$PPS_COMPILE"' -Werror -fsyntax-only "$@"')
}

# compile_alone FLAGS: compiles each header named on standard input, twice over to try its guard.
compile_alone() {
    [[ -z ${PPS_QUICK_TESTS-} ]] || skip 'slow'
    local header
    while read -r header; do
        printf '#include "%s"\n' "$header" "$header" >"${header//\//-}.c"
    done
    # shellcheck disable=SC2086 # several flags
    compile $1 "$PWD"/*.c
}

# headers FIND_TEST...: as an #include names them. Those of past releases are frozen.
headers() {
    (cd "$PPS_SOURCE" && find src tests -name '*.h' ! -path 'tests/release/*' "$@" -printf '%P\n')
}

test_every_portable_header_compiles_alone() {
    compile_alone '' < <(headers ! -path '*/x86/*' ! -path '*/arm/*')
}

test_every_x86_header_compiles_alone() {
    [[ -n ${PPS_AVX2_CFLAGS-} ]] || skip 'needs a compiler for x86-64'
    compile_alone "$PPS_AVX2_CFLAGS" < <(headers -path '*/x86/*')
}

test_every_arm_header_compiles_alone() {
    grep -qs 'define HAVE_NEON' "$PPS_BUILD/config.h" || skip 'needs a compiler for AArch64'
    compile_alone '' < <(headers -path '*/arm/*')
}

# With -Isrc, a file such as src/sys/stat.h would be found in place of the system's.
test_no_header_hides_one_of_the_system() {
    local header
    for header in "$PPS_SOURCE"/src/sys/*.h; do
        header=sys/${header##*/}
        same "$(grep -rlF --include='*.[ch]' "<$header>" "$PPS_SOURCE"/{src,tests})" ''
        expect 1 compgen -G "/usr/include/$header"
        expect 1 compgen -G "/usr/include/*-*/$header"
    done
}

run_tests
