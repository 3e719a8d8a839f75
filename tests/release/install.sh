#!/bin/bash
# Installs pps as a user would, removes the sources, and uses what was installed.
#     install.sh tarball FILE
#     install.sh clone URL
# It builds everything anew, so .ci/run calls it and `make check` does not.
set -eEuo pipefail
trap 'echo "install.sh: line $LINENO failed: $BASH_COMMAND" >&2' ERR

project=$(realpath "$(dirname "$0")/../..")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
prefix=$scratch/prefix

# is_empty WHAT TEXT
is_empty() {
    [[ -z $2 ]] || printf '%s:\n%s\n' "$1" "$2" >&2
    [[ -z $2 ]]
}

fetch_tarball() {
    mkdir source
    tar -xf "$1" -C source --strip-components=1
    local tracked file
    tracked=$(git -C "$project" ls-files ':!.*')
    is_empty 'not in the tarball' "$(
        while read -r file; do
            [[ -e source/$file ]] || echo "$file"
        done <<<"$tracked"
    )"
    mkdir source/build
    cd source/build
    ../configure -q --prefix="$prefix" --disable-dependency-tracking CFLAGS=-O0
    make
}

fetch_clone() {
    git clone -q "$1" source
    cd source
    autoreconf -i
    ./configure -q --prefix="$prefix" CFLAGS=-O0
    make check TESTS=
    is_empty 'git sees products of the build' "$(git status --porcelain)"
}

install_and_remove_sources() {
    make install
    make uninstall
    is_empty 'left by make uninstall' "$(find "$prefix" -mindepth 1 ! -type d -o -name '*pps*')"
    make install
    cp -r "$scratch/source/examples" "$scratch/examples"
    cd "$scratch"
    rm -rf source
}

check_files() {
    local file
    for file in include/pps.h lib/libpps.{a,so} \
        share/man/{man1/pps.1,man3/libpps.3,man5/pps.5,man7/pps-backup.7} \
        share/{bash-completion/completions/pps,zsh/site-functions/_pps} \
        share/{mime/packages/pps.xml,pps/pps.magic}; do
        test -s "$prefix/$file"
    done
}

check_program() {
    mkdir tree out
    seq 3000 >tree/numbers
    "$prefix/bin/pps" create tree.pps tree
    "$prefix/bin/pps" extract -C out tree.pps
    diff -r tree out/tree
}

check_library() {
    export PKG_CONFIG_PATH=$prefix/lib/pkgconfig
    local -a shared static strict=(-Wall -Wextra -pedantic -Werror)
    read -ra shared < <(pkg-config --cflags --libs pps)
    read -ra static < <(pkg-config --cflags --libs --static libpps)
    cc -std=c99 "${strict[@]}" examples/pack.c "${shared[@]}" -o pack
    cc -std=c99 "${strict[@]}" examples/show.c "${static[@]/#-lpps/-l:libpps.a}" -o show
    c++ -std=c++11 "${strict[@]}" -x c++ - "${shared[@]}" -o version <<'END'
#include <pps.h>

#include <iostream>

int main()
{
    std::cout << pps_version() << '\n';
}
END
    LD_LIBRARY_PATH=$prefix/lib ./pack tree/numbers >packed.pps
    ./show <packed.pps | tail -n +2 | cmp - tree/numbers
    [[ $(LD_LIBRARY_PATH=$prefix/lib ./version) == "$(pkg-config --modversion pps)" ]]
}

cd "$scratch"
"fetch_$1" "$2"
install_and_remove_sources
check_files
check_program
check_library
