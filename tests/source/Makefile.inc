# Tests of the source tree itself.
source_tests = tests/source/harness.sh tests/source/headers.sh tests/source/layers.sh tests/source/listed.sh
TESTS += $(source_tests)
EXTRA_DIST += $(source_tests) tests/source/layers.awk tests/source/layers.txt
