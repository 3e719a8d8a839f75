# shellcheck shell=bash
# What the tests of sum, diff, --verify and repack share.

# shellcheck source=tests/cli/snapshots/fixtures.sh
source "$PPS_SOURCE/tests/cli/snapshots/fixtures.sh"

# The keys that it makes are cheap to derive.
faulty() { "$PPS_BUILD/tests/faulty-pps" "$@"; }

# make_varied_tree: make_tree, with each way in which entries share or leave out contents. The two
# sparse files differ only in where their data lies.
make_varied_tree() {
    make_tree
    cp tree/numbers.txt tree/copy.txt
    ln tree/numbers.txt tree/second-name
    ln -P tree/link tree/second-link
    mkfifo tree/fifo
    touch tree/nothing
    seq 3000 | gzip -n >tree/packed.gz
    truncate -s 1M tree/early tree/late
    echo data | dd of=tree/early bs=64K seek=2 conv=notrunc status=none
    echo data | dd of=tree/late bs=64K seek=9 conv=notrunc status=none
}

# writes_of ARGUMENT...: runs pps, and prints the numbers of its calls that write.
writes_of() {
    PPS_FAULT_TRACE=$OUT.trace faulty "$@"
    grep -nx write "$OUT.trace" | cut -d: -f1
}

# struck FAULT NUMBER ARGUMENT...: pps, with that fault of tests/support/faults.c.
struck() {
    PPS_FAULT=$1 PPS_FAULT_AT=$2 faulty "${@:3}"
}
