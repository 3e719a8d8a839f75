libcore_la_SOURCES += \
	src/rangecoder/range.c \
	src/rangecoder/range.h

check_PROGRAMS += tests/unit/range_test
TESTS += tests/unit/range_test
