# shellcheck shell=bash
# TAP for the shell tests. Source this, define functions named test_*, and end with run_tests.
# Each runs in a fresh folder under `set -e`, so its first failing command fails it.

: "${PPS:?names the program under test}"
readonly SKIPPED=77

pps() { "$PPS" "$@"; }

fail() {
    echo "$*" >&2
    exit 1
}

skip() {
    echo "$*"
    exit "$SKIPPED"
}

# needs COMMAND...: skips the test where one is not installed.
needs() {
    local name
    for name; do
        command -v "$name" >/dev/null || skip "needs $name"
    done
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
        mkdir "$scratch/$number"
        (
            set -eEo pipefail
            trap 'echo "line $LINENO: $BASH_COMMAND" >&2' ERR
            cd "$scratch/$number"
            "$name"
        ) >"$scratch/log" 2>&1 </dev/null
        status=$?
        case $status in
        0) echo "ok $number - $title" ;;
        "$SKIPPED") echo "ok $number - $title # SKIP $(tail -n 1 "$scratch/log")" ;;
        *)
            failures=$((failures + 1))
            echo "not ok $number - $title"
            sed 's/^/# /' "$scratch/log"
            ;;
        esac
    done
    echo "1..$number"
    ((failures == 0))
}
