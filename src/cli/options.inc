libdisk_la_SOURCES += src/disk/transform.c src/disk/transform.h
pps_SOURCES += \
	src/cli/code_page.c src/cli/code_page.h \
	src/cli/spelling.c src/cli/spelling.h \
	src/cli/totals.c src/cli/totals.h \
	src/cli/unsupported.c src/cli/unsupported.h \
	src/cli/warnings.c src/cli/warnings.h

option_tests = tests/cli/tar_options.sh tests/cli/transform.sh
TESTS += $(option_tests)
EXTRA_DIST += $(option_tests) tests/cli/like_tar.sh
