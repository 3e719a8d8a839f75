# shellcheck shell=bash
# TAP for the shell tests. Source this, define functions named test_*, and end with run_tests.
# Each runs in a fresh folder under `set -e`, so its first failing command fails it. So does one
# that fails inside $(...) or <(...), where `set -e` does not reach.

: "${PPS:?names the program under test}"
readonly SKIPPED=77

pps() { "$PPS" "$@"; }

# The verdicts go into files, since the exit status of a subshell is easily lost.
fail() {
    echo "$*" >>"$FAILURES"
    exit 1
}

skip() {
    echo "$*" >"$SKIP_REASON"
    exit "$SKIPPED"
}

# needs COMMAND...: skips the test where one is not installed.
needs() {
    local name
    for name; do
        command -v "$name" >/dev/null || skip "needs $name"
    done
}

# built_with MACRO: false only where configure has left that macro of config.h undefined. A test
# never asks pps what it can do, or it would skip just when that is broken.
built_with() {
    ! grep -qsF "#undef $1 " "$PPS_BUILD/config.h"
}

# needs_library shared|static: skips the test where configure was told not to build it.
needs_library() {
    [[ -e $PPS_BUILD/libtool ]] || skip 'needs a configured build'
    [[ $("$PPS_BUILD/libtool" --features) != *"disable $1 "* ]] || skip "needs a $1 build"
}

# expect STATUS COMMAND...: demands that exact exit status. The output goes to $OUT and $ERR.
expect() {
    local wanted=$1 status=0
    shift
    "$@" >"$OUT" 2>"$ERR" || status=$?
    [[ $status == "$wanted" ]] || fail "exit $status, not $wanted: $*: $(cat "$ERR")"
}

# said PATTERN: the last expected command's messages match the extended regular expression.
said() {
    grep -aEq -- "$1" "$ERR" || fail "no message like '$1' in: $(cat "$ERR")"
}

# same ACTUAL EXPECTED
same() {
    [[ $1 == "$2" ]] || fail "got '$1', not '$2'"
}

# note_failure STATUS LINE COMMAND: a subshell may lose its reader, or have grep find nothing.
note_failure() {
    [[ $1 != "$SKIPPED" || ! -e $SKIP_REASON ]] || return 0
    [[ $BASHPID == "$test_process" || $1/$3 != @(141/*|1/grep\ *) ]] || return 0
    echo "line $2: exit $1: $3" >>"$FAILURES"
}

run_tests() {
    local name title status number=0 failures=0
    scratch=$(mktemp -d)
    chmod 755 "$scratch"
    trap 'chmod -R u+rwx "$scratch"; rm -rf "$scratch"' EXIT
    for name in $(compgen -A function test_); do
        number=$((number + 1))
        title=${name#test_}
        title=${title//_/ }
        OUT=$scratch/out ERR=$scratch/err
        FAILURES=$scratch/$number.failures SKIP_REASON=$scratch/$number.skip
        mkdir "$scratch/$number"
        export XDG_CACHE_HOME=$scratch/$number.cache
        (
            set -eEo pipefail
            test_process=$BASHPID
            trap 'note_failure $? $LINENO "$BASH_COMMAND"' ERR
            cd "$scratch/$number"
            "$name"
        ) >"$scratch/log" 2>&1 </dev/null
        status=$?
        if [[ ! -e $FAILURES && $status == 0 ]]; then
            echo "ok $number - $title"
        elif [[ ! -e $FAILURES && $status == "$SKIPPED" && -e $SKIP_REASON ]]; then
            echo "ok $number - $title # SKIP $(<"$SKIP_REASON")"
        else
            failures=$((failures + 1))
            echo "not ok $number - $title"
            echo "the test ended with status $status" >>"$FAILURES"
            sed 's/^/# /' "$scratch/log" "$FAILURES"
        fi
    done
    echo "1..$number"
    ((failures == 0 && number > 0))
}
