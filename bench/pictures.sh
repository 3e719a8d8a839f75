#!/usr/bin/env bash
# Packs the JPEG or PNG files of up to 100 KiB below some folders, each in a block of its own, checks
# that they come back, and says how many were coded as pictures.
#
# usage: pictures.sh PPS jpg|png FOLDER...
set -euo pipefail

pps=$(realpath "$1") ending=$2
shift 2
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

mkdir "$work/in"
count=0
while IFS= read -r -d '' file; do
    cp "$file" "$work/in/$((++count)).$ending"
done < <(find "$@" -type f -name "*.$ending" -size -101k -print0 | LC_ALL=C sort -z)

cd "$work"
"$pps" create --quiet --no-solid all.pps in
"$pps" extract --quiet -C out all.pps
diff -r in out/in
printf '%s files of %s bytes, %s of them recoded, in an archive of %s bytes\n' "$count" \
    "$(cat in/* | wc -c)" "$("$pps" list -v all.pps | grep -cE ' jpeg[ +]|\+png')" "$(wc -c <all.pps)"
