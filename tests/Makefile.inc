# Every test prints TAP. A folder's Makefile.inc lists the tests of that folder's code.
TAP_DRIVER = env AM_TAP_AWK='$(AWK)' $(SHELL) $(top_srcdir)/build-aux/tap-driver.sh
TEST_EXTENSIONS = .sh
LOG_DRIVER = $(TAP_DRIVER)
SH_LOG_DRIVER = $(TAP_DRIVER)
SH_LOG_COMPILER = bash
AM_TESTS_ENVIRONMENT = \
	export PPS='$(abs_builddir)/pps' PPS_SOURCE='$(abs_srcdir)' PPS_BUILD='$(abs_builddir)';

check_LTLIBRARIES = tests/libsupport.la
tests_libsupport_la_SOURCES = \
	tests/support/samples.c tests/support/samples.h \
	tests/support/tap.c tests/support/tap.h
LDADD = tests/libsupport.la libcore.la

release_tests = tests/release/exports.sh tests/release/file_types.sh
TESTS += $(release_tests)
EXTRA_DIST += $(release_tests) tests/release/install.sh tests/support/tap.sh

# What .ci/run repeats under ThreadSanitizer.
threaded_programs = tests/unit/archive_test tests/unit/archive_memory_test
threaded_tests = $(threaded_programs) tests/cli/commands.sh
