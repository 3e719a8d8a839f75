libcore_la_SOURCES += src/coder/range.c src/coder/range.h

check_PROGRAMS += tests/unit/range_test
TESTS += tests/unit/range_test
