#!/bin/bash
# Builds transcript.c and the library for another CPU, runs it on the golden archives under
# qemu-user, and compares what it prints with this machine's. `make cross-check` calls it from the
# build folder as: run.sh SOURCE_FOLDER "CPU..." FILE...
set -euo pipefail

declare -r source=$1 cpus=$2
declare -ra files=("${@:3}")
declare -rA DEBIAN_NAME=([s390x]=s390x [aarch64]=arm64 [i686]=i386)
declare -rA EMULATOR=([s390x]=qemu-s390x [aarch64]=qemu-aarch64 [i686]=qemu-i386)
declare -ra LIBRARIES=(libdivsufsort3 libdivsufsort-dev libxxhash0 libxxhash-dev zlib1g zlib1g-dev
    libsodium-dev libzstd-dev)
shopt -s nullglob
declare -ra archives=("$source"/tests/golden/good/*.pps)

die() {
    echo "cross-check: $1" >&2
    exit 1
}

require_tools() {
    local -r cpu=$1
    hash "$cpu-linux-gnu-gcc" "${EMULATOR[$cpu]}" ||
        die "on Debian, install qemu-user gcc-$cpu-linux-gnu libc6-dev-${DEBIAN_NAME[$cpu]}-cross"
}

# Unpacks Debian's packages into cross/CPU/root. It needs no privileges and installs nothing.
fetch_libraries() (
    local -r cpu=$1 name=${DEBIAN_NAME[$1]}
    cd "cross/$cpu"
    [[ ! -d root ]] || return 0
    mkdir -p apt/lists/partial
    cd apt
    local -ra apt=(apt-get -qq -o "APT::Architecture=$name" -o "APT::Architectures=$name"
        -o "Dir::State::Lists=$PWD/lists" -o "Dir::Cache=$PWD" -o Dir::State::status=/dev/null)
    "${apt[@]}" update
    "${apt[@]}" download "${LIBRARIES[@]}"
    local package
    for package in ./*.deb; do
        dpkg-deb -x "$package" root
    done
    mv root ..
    rm -rf ../apt
)

build() {
    local -r cpu=$1 root=$PWD/cross/$1/root triplet=${1/i686/i386}-linux-gnu
    local -a sources=()
    local file
    for file in "${files[@]}"; do
        [[ $file != *.c || $file == */arm/* ]] || sources+=("$source/$file")
    done
    grep -Ev 'HAVE_(AVX2|NEON|ISAL)' config.h >"cross/$cpu/config.h"
    if [[ $cpu == aarch64 ]]; then
        echo '#define HAVE_NEON 1' >>"cross/$cpu/config.h"
        sources+=("$source"/src/methods/*/arm/*.c)
    fi
    "$cpu-linux-gnu-gcc" -std=c11 "${CROSS_OPTIMIZATION:--O2}" -Wall -Wextra -Wconversion -D_FILE_OFFSET_BITS=64 \
        -include "cross/$cpu/config.h" -I"$source/src" -I"$source/tests" \
        -isystem "$root/usr/include" -isystem "$root/usr/include/$triplet" \
        -o "cross/$cpu/transcript" "${sources[@]}" -Wl,--wrap=pps_codec_decode -pthread \
        -L"$root/usr/lib/$triplet" -Wl,-rpath,"$root/usr/lib/$triplet" \
        -ldivsufsort -l:libxxhash.a -l:libz.a -l:libsodium.a -l:libzstd.a
}

# compare CPU portable|neon
compare() {
    local -r cpu=$1 path=$2 transcript=cross/$1/$2.txt
    local portable=0
    [[ $path != portable ]] || portable=1
    PPS_PORTABLE=$portable "${EMULATOR[$cpu]}" -L "/usr/$cpu-linux-gnu" \
        -E "LD_LIBRARY_PATH=/usr/$cpu-linux-gnu/lib" \
        "cross/$cpu/transcript" "${archives[@]}" >"$transcript" || die "$cpu failed: see $transcript"
    diff cross/native.txt "$transcript" || die "$cpu differs on the $path path"
    echo "$cpu, $path: identical in ${#archives[@]} archives and" \
        "$(grep -c '^block' "$transcript") decodings"
}

((${#archives[@]} > 0)) || die "there are no golden archives"
mkdir -p cross
tests/cross/transcript "${archives[@]}" >cross/native.txt || die "see cross/native.txt"
for cpu in $cpus; do
    require_tools "$cpu"
    mkdir -p "cross/$cpu"
    fetch_libraries "$cpu"
    build "$cpu"
    compare "$cpu" portable
    [[ $cpu != aarch64 ]] || compare "$cpu" neon
done
