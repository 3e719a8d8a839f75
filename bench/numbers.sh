#!/usr/bin/env bash
# Packs tables, logs, sound or arrays, each file alone, and prints a Markdown table of the sizes with
# pps and with xz, 7-Zip, zpaq and FLAC. It checks that pps gives each file back.
#
# usage: numbers.sh PPS FILE...
set -euo pipefail

pps=$(realpath "$1")
shift
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Runs a command that makes packed.bin, and prints its size as a cell. That is empty for a program
# that is not installed.
cell() {
    rm -f packed.bin
    if command -v "$1" >/dev/null; then
        "$@" >log 2>&1 || { cat log >&2 && return 1; }
        printf ' %s' "$(wc -c <packed.bin | sed -E ':more; s/([0-9])([0-9]{3})(,|$)/\1,\2\3/; t more')"
    fi
    printf ' |'
}

row() {
    cell cp data packed.bin
    cell "$pps" create packed.bin data
    "$pps" cat packed.bin data | cmp - data
    cell "$pps" create --compat=1.1 packed.bin data
    cell sh -c 'xz -9 -T1 <data >packed.bin'
    cell 7zz a -t7z -mx9 packed.bin data
    cell 7zz a -t7z -mx9 -m0=PPMd packed.bin data
    cell zpaq add packed.bin data -m5
    case ${1,,} in
    *.wav | *.aif | *.aiff) cell flac -8 --no-padding --no-seektable -o packed.bin data ;;
    *) printf ' |' ;;
    esac
}

echo '| file | size | pps | general | xz | 7-Zip | PPMd | zpaq | FLAC |'
echo '|---|--:|--:|--:|--:|--:|--:|--:|--:|'
for file in "$@"; do
    cp -pf -- "$file" "$work/data"
    printf "| \`%s\` |" "${file##*/}"
    (cd "$work"; row "$file")
    echo
done
