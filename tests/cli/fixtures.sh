# shellcheck shell=bash
# Inputs and checks that the tests of the commands share.

# shellcheck source=tests/support/tap.sh
source "$PPS_SOURCE/tests/support/tap.sh"

make_tree() {
    mkdir -p tree/docs/old tree/src tree/empty
    seq 1 2000 >tree/numbers.txt
    echo 'first note' >tree/docs/a.txt
    echo 'second note' >tree/docs/old/b.txt
    echo 'int main(void) { return 0; }' >tree/src/main.c
    echo object >tree/src/main.o
    ln -s docs/a.txt tree/link
}

# make_blocks: blocks.pps, with each of blocks/1 to blocks/4 stored in a block of its own.
make_blocks() {
    mkdir blocks
    local i
    for i in 1 2 3 4; do
        seq -f "file $i line %g" 500 >"blocks/$i"
    done
    pps create --method=store --no-solid blocks.pps blocks
}

# Whether this build can make recovery records.
has_recovery() {
    built_with HAVE_ISAL
}

# damage ARCHIVE TEXT: changes a byte where TEXT is first stored.
damage() {
    local offset
    offset=$(grep -abo -m1 -F -- "$2" "$1" | sed -n '1s/:.*//p')
    printf '\377' | dd of="$1" bs=1 seek="$offset" conv=notrunc status=none
}

# names ARCHIVE [ARGUMENT...]: what list prints, sorted, on one line.
names() {
    pps list "$@" | LC_ALL=C sort | paste -sd ' '
}

# piped FILE COMMAND...: runs the command with the file coming through a pipe.
piped() {
    "${@:2}" < <(cat "$1")
}

to_closed_pipe() {
    "$@" | true
}

silent() {
    expect 0 "$@"
    same "$(<"$OUT")$(<"$ERR")" ''
}

# printed PATTERN: the last expected command's output matches the extended regular expression.
printed() {
    grep -aEq -- "$1" "$OUT" || fail "no output like '$1' in: $(cat "$OUT")"
}

# limited ULIMIT_OPTION VALUE COMMAND...
limited() (
    ulimit "$1" "$2" || fail "cannot set ulimit $1"
    "${@:3}"
)

# await COMMAND...: waits until it succeeds.
await() {
    local tries
    for ((tries = 0; tries < 1500; tries++)); do
        if "$@"; then return 0; fi
        sleep 0.02
    done
    fail "never came true: $*"
}

# lacking 'FEATURE=ERRNO ...' ARGUMENT...: pps on a file system without those features, which
# tests/support/faults_disk.h lists.
lacking() {
    PPS_REFUSE=$1 "$PPS_BUILD/tests/faulty-pps" "${@:2}"
}

# with_bad_bytes FILE 'FROM-TO ...' ARGUMENT...: pps, for which those bytes of FILE give EIO.
with_bad_bytes() {
    PPS_BAD_FILE=$1 PPS_BAD_BYTES=$2 "$PPS_BUILD/tests/faulty-pps" "${@:3}"
}

# share_a_number: makes f/, in which two snapshots have the number 2 and differ in tree/own.
share_a_number() {
    mkdir tree
    echo same >tree/same
    SOURCE_DATE_EPOCH=1000 pps snapshot --reproducible --mtime=@1 f/ tree
    cp -a f g
    echo one >tree/own
    SOURCE_DATE_EPOCH=2000 pps snapshot --reproducible --mtime=@1 f tree
    echo other >tree/own
    SOURCE_DATE_EPOCH=3000 pps snapshot --reproducible --mtime=@1 g tree
    cp -an g/. f
}
