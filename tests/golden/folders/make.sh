#!/usr/bin/env bash
# usage: make.sh PPS FOLDER
# Makes two folder archives in FOLDER, `plain` and `encrypted`, with the same history. Their ids are
# random, so the golden ones were made once.
set -eu
pps=$(realpath "$1") out=$(realpath "$2")
passphrase=$(realpath "$(dirname "$0")/../encrypted/passphrase")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
umask 022

take() {
    find tree -exec touch -h -d @1000000000 {} +
    "$pps" snapshot "${options[@]}" --host=golden --owner=0 --group=0 --numeric-owner "$@" "$archive" tree
}

for name in plain encrypted; do
    archive=$out/$name/ options=(--quiet)
    [[ $name == plain ]] || options+=(--passphrase-file="$passphrase")
    rm -rf tree
    mkdir -p tree/folder
    seq 1 300 >tree/kept
    seq 1000 1400 >tree/folder/dropped
    seq 2000 2200 >tree/secret
    seq 5000 5300 >tree/z-kept
    ln tree/kept tree/link
    ln -s kept tree/symlink
    take
    rm tree/folder/dropped
    take --label=second
    echo more >>tree/kept
    rm tree/symlink
    take
    "$pps" prune "${options[@]}" --keep-last=2 --grace=0 "$archive"
    "$pps" delete "${options[@]}" "$archive" tree/secret
    echo new >tree/new
    rm tree/secret
    take --recovery=5
    head -c 70 "$(find "$archive/snapshots" -type f | head -n 1)" \
        >"$archive/snapshots/00000000000000000000000000000001.0"
done
