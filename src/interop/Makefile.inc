noinst_LIBRARIES += libinterop.a
libinterop_a_SOURCES =

include src/interop/common/Makefile.inc
include src/interop/import/Makefile.inc
include src/interop/export/Makefile.inc

check_PROGRAMS += tests/unit/interop_test
tests_unit_interop_test_SOURCES = tests/unit/interop_test.c
tests_unit_interop_test_LDADD = tests/libsupport.a $(pps_LDADD)
TESTS += tests/unit/interop_test

interop_tests = \
	tests/interop/export_order.sh \
	tests/interop/export_versions.sh \
	tests/interop/import_checksums.sh \
	tests/interop/import_formats.sh \
	tests/interop/import_losses.sh \
	tests/interop/import_tar.sh \
	tests/interop/import_zip.sh \
	tests/interop/interop.sh
TESTS += $(interop_tests)
EXTRA_DIST += $(interop_tests) tests/support/foreign.py tests/support/foreign.sh
