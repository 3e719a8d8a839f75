noinst_LTLIBRARIES += libinterop.la
libinterop_la_SOURCES =
libinterop_la_LIBADD = $(LIBARCHIVE_LIBS)

include src/interop/common/Makefile.inc
include src/interop/import/Makefile.inc
include src/interop/export/Makefile.inc

check_PROGRAMS += tests/unit/interop_test
tests_unit_interop_test_SOURCES = tests/unit/interop_test.c
tests_unit_interop_test_LDADD = libinterop.la libdisk.la $(LDADD)
TESTS += tests/unit/interop_test

interop_tests = \
	tests/interop/export_order.sh \
	tests/interop/import_formats.sh \
	tests/interop/import_tar.sh \
	tests/interop/interop.sh
TESTS += $(interop_tests)
EXTRA_DIST += $(interop_tests) tests/support/foreign.py tests/support/foreign.sh
