# shellcheck shell=bash
# What the tests of snapshots share.

# shellcheck source=tests/support/trees.sh
source "$PPS_SOURCE/tests/support/trees.sh"
# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"

# take [OPTION...]: adds a snapshot of "tree" to a.pps.
take() {
    pps snapshot --method=store "$@" a.pps tree
}

# numbers [ARGUMENT...]: the snapshots of a.pps that history lists, on one line.
numbers() {
    pps history a.pps "$@" | awk '{ print $1 }' | paste -sd ' '
}

# remember NUMBER: keeps a plain copy of the tree.
remember() {
    mkdir "copy$1"
    cp -a tree "copy$1"
}

# holds NUMBER: that snapshot extracts to what was remembered.
holds() {
    rm -rf out
    pps extract -p --snapshot="$1" -C out a.pps
    same_tree "copy$1" out
}

# change_quietly FILE TEXT: overwrites the file's start, and keeps its size and time.
change_quietly() {
    touch -r "$1" stamp
    poke "$1" 0 "$2"
    touch -r stamp "$1"
}
