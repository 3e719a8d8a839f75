#!/bin/bash
# What the library exports is promised for good.
# shellcheck source=tests/support/tap.sh
. "$PPS_SOURCE/tests/support/tap.sh"

# symbols NM_ARGUMENT...: the defined names, but for those reserved to the toolchain.
symbols() {
    nm --defined-only "$@" | awk 'NF == 3 && $3 !~ /^_/ { print $3 }' | sort
}

test_the_shared_library_exports_the_header_and_no_more() {
    needs nm
    needs_library shared
    sed -n 's/^PPS_API .*\(pps_[a-z0-9_]*\)(.*/\1/p' "$PPS_SOURCE/src/pps.h" | sort >declared
    grep -qx pps_version declared
    symbols -D "$PPS_BUILD/.libs/libpps.so" | diff declared -
}

test_the_static_library_keeps_to_its_prefix() {
    needs nm
    needs_library static
    symbols -g "$PPS_BUILD/.libs/libpps.a" >names
    grep -qx pps_version names
    same "$(sed '/^pps_/d' names)" ''
}

run_tests
