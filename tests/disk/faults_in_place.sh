#!/usr/bin/env bash
# Failed calls where pps destroys something on purpose: writing over a file, and removing one.

# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"
# shellcheck source=tests/support/strikes.sh
source "$PPS_SOURCE/tests/support/strikes.sh"

put_back() { cp old target; }

# is_whole_or_says_so STATUS MESSAGE
is_whole_or_says_so() {
    case $1 in
    0) cmp -s target new ;;
    2) gives_the_cause "$2" &&
        { [[ $2 == *'file is '@(now|left)' incomplete'* ]] ||
            cmp -s target old || cmp -s target new; } ;;
    *) false ;;
    esac
}

# overwrites ARGUMENT...
overwrites() {
    put_back
    trace_calls 0 "$@"
    expect 1 cmp -s target old
    cp target new
    strike_each put_back is_whole_or_says_so "$@"
}

test_an_archive_that_shrinks_or_grows_in_place() {
    seq 100 >one
    seq 200 >two
    pps create --method=store old one two
    export PPS_REFUSE=rename=ENOSYS
    overwrites delete --force target one
    overwrites merge target old old --force
}

test_a_file_that_is_extracted_in_place() {
    seq 300 >target
    pps create --method=store a.pps target
    seq -f 'old %g' 300 >old
    overwrites extract --overwrite a.pps
}

refill() {
    [[ ! -e a.pps ]] || rm a.pps
    [[ -d tree ]] || mkdir tree
    echo one >tree/one
    echo two >tree/two
}

# has_lost_nothing STATUS MESSAGE
has_lost_nothing() {
    local name
    for name in one two; do
        [[ -e tree/$name || $(pps cat a.pps "tree/$name") == "$name" ]] || return
    done
    if (($1 == 0)); then [[ ! -e tree ]]; else (($1 <= 2)) && [[ -n $2 ]]; fi
}

test_a_file_is_removed_only_once_the_archive_holds_it() {
    local create=(create --method=store --remove-files a.pps tree)
    refill
    trace_calls 0 "${create[@]}"
    strike_each refill has_lost_nothing "${create[@]}"
}

run_tests
