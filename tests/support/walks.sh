# shellcheck shell=bash
# For the tests of what create takes from the disk.
# shellcheck source=tests/support/tap.sh
. "$PPS_SOURCE/tests/support/tap.sh"
# shellcheck source=tests/support/trees.sh
. "$PPS_SOURCE/tests/support/trees.sh"

faulty() { "$PPS_BUILD/tests/faulty-pps" "$@"; }

needs_gnu_tar() {
    [[ $(tar --version 2>&1) == *'GNU tar'* ]] || skip "needs GNU tar"
}

# interrupted STATUS ACTION ARGUMENT...: faulty-pps creates a.pps through a pipe, which holds it in
# the middle of the file "pause" while the shell runs ACTION. Little may be stored before that file.
interrupted() {
    noise 4M >pause
    {
        local status=0
        faulty create --method=store --block-size=64K --threads=1 - "${@:3}" 2>"$ERR" || status=$?
        echo "$status" >status
    } | {
        dd bs=1024 count=1024 iflag=fullblock status=none
        eval "$2"
        cat
    } >a.pps
    same "$(cat status): $(cat "$ERR")" "$1: $(cat "$ERR")"
    pps verify a.pps
}
