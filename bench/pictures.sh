#!/usr/bin/env bash
# Packs the JPEG or PNG files below some folders, each in a block of its own, checks that they come
# back, and says how many were coded as pictures. It does that for all files of up to 100 KiB, and
# then for every fourth of the larger ones.
#
# usage: pictures.sh PPS jpg|png FOLDER...
set -euo pipefail

pps=$(realpath "$1") ending=$2
shift 2
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# round_trip STEP SIZE FOLDER...: takes every STEPth file whose size passes that test of find's.
round_trip() (
    local -r step=$1 size=$2
    local file seen=0 count=0
    mkdir "$work/in"
    while IFS= read -r -d '' file; do
        ((seen++ % step != 0)) || cp "$file" "$work/in/$((++count)).$ending"
    done < <(find "${@:3}" -type f -name "*.$ending" -size "$size" -print0 | LC_ALL=C sort -z)

    cd "$work"
    "$pps" create --quiet --no-solid all.pps in
    "$pps" extract --quiet -C out all.pps
    diff -r in out/in
    printf '%s files of %s bytes, %s of them recoded, in an archive of %s bytes\n' "$count" \
        "$(find in -type f -exec cat {} + | wc -c)" \
        "$("$pps" list -v all.pps | grep -cE ' jpeg[ +]|\+png')" "$(wc -c <all.pps)"
    rm -r in out all.pps
)

round_trip 1 -101k "$@"
round_trip 4 +100k "$@"
