noinst_LTLIBRARIES += libinterop.la
libinterop_la_SOURCES = \
	src/interop/entry_store.c src/interop/entry_store.h \
	src/interop/export.c src/interop/export.h \
	src/interop/export/convert.c src/interop/export/convert.h \
	src/interop/export/encoder.c src/interop/export/encoder.h \
	src/interop/export/formats.c src/interop/export/formats.h \
	src/interop/export/order.c src/interop/export/order.h \
	src/interop/export/pax_attributes.c src/interop/export/pax_attributes.h \
	src/interop/export/pax_time.c src/interop/export/pax_time.h \
	src/interop/import.c src/interop/import.h \
	src/interop/import/acl_text.c src/interop/import/acl_text.h \
	src/interop/import/cpio_sum.c src/interop/import/cpio_sum.h \
	src/interop/import/foreign.c src/interop/import/foreign.h \
	src/interop/import/foreign_entry.c src/interop/import/foreign_entry.h \
	src/interop/import/gunzip.c src/interop/import/gunzip.h \
	src/interop/import/inodes.c src/interop/import/inodes.h \
	src/interop/import/intake.c src/interop/import/intake.h \
	src/interop/import/origin.c src/interop/import/origin.h \
	src/interop/import/pax.c src/interop/import/pax.h \
	src/interop/import/sink.c src/interop/import/sink.h \
	src/interop/import/spellings.c src/interop/import/spellings.h \
	src/interop/import/survey.c src/interop/import/survey.h \
	src/interop/import/survey_7zip.c \
	src/interop/import/survey_cab.c \
	src/interop/import/survey_iso.c \
	src/interop/import/survey_rar.c \
	src/interop/import/survey_xar.c \
	src/interop/import/survey_zip.c \
	src/interop/import/tar.c src/interop/import/tar.h \
	src/interop/import/tar_sparse.c src/interop/import/tar_sparse.h \
	src/interop/import/twins.c src/interop/import/twins.h \
	src/interop/import/unpack.c src/interop/import/unpack.h \
	src/interop/library.c src/interop/library.h \
	src/interop/names.c src/interop/names.h \
	src/interop/pax_record.c src/interop/pax_record.h \
	src/interop/spool.c src/interop/spool.h \
	src/interop/tar_header.c src/interop/tar_header.h
libinterop_la_LIBADD = $(LIBARCHIVE_LIBS)

check_PROGRAMS += tests/unit/interop_test
tests_unit_interop_test_SOURCES = tests/unit/interop_test.c
tests_unit_interop_test_LDADD = libinterop.la libdisk.la $(LDADD)
interop_tests = \
	tests/cli/export_order.sh tests/cli/import_formats.sh tests/cli/import_tar.sh \
	tests/cli/interop.sh
TESTS += tests/unit/interop_test $(interop_tests)
EXTRA_DIST += $(interop_tests) tests/support/foreign.py tests/support/foreign.sh
