#!/bin/bash
# tests/support/tap.sh lets no failure pass.
# shellcheck source=tests/support/tap.sh
. "$PPS_SOURCE/tests/support/tap.sh"

# verdict STATUS LINE BODY: a test of that body gives that exit status and first line.
verdict() {
    expect "$1" bash -c ". \"\$PPS_SOURCE/tests/support/tap.sh\"; test_it() { $3; }; run_tests"
    same "$3: $(head -n 1 "$OUT")" "$3: $2"
}

# shellcheck disable=SC2016 # the bodies are expanded when they run
test_a_failure_counts_wherever_it_is() {
    local body
    for body in 'false; true' 'false | true' 'same "$(false)" ""' 'same "$(false; echo a)" a' \
        'local a=$(false)' 'cmp <(false) /dev/null' 'for a in $(false); do :; done' \
        '(fail no) || true' 'exit 77' 'expect 2 true' 'echo "$(false)"; skip later'; do
        verdict 1 'not ok 1 - it' "$body"
    done
}

# shellcheck disable=SC2016
test_what_is_foreseen_is_no_failure() {
    verdict 0 'ok 1 - it' 'expect 1 false; same "$(false || echo a)" a'
    verdict 0 'ok 1 - it' 'same "$(grep -c a /dev/null)" 0'
    verdict 0 'ok 1 - it # SKIP needs no-such-tool' '(needs no-such-tool)'
}

test_only_configure_says_that_a_feature_is_missing() {
    printf '%s\n' '#define HAVE_ONE 1' '/* #undef HAVE_OTHER */' >config.h
    PPS_BUILD=. expect 0 built_with HAVE_ONE
    PPS_BUILD=. expect 1 built_with HAVE_OTHER
    PPS_BUILD=. expect 0 built_with HAVE_OTH
}

run_tests
