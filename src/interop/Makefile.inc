noinst_LTLIBRARIES += libinterop.la
libinterop_la_SOURCES = \
	src/interop/entry_store.c src/interop/entry_store.h \
	src/interop/export.c src/interop/export.h \
	src/interop/export/convert.c src/interop/export/convert.h \
	src/interop/export/encoder.c src/interop/export/encoder.h \
	src/interop/export/formats.c src/interop/export/formats.h \
	src/interop/export/order.c src/interop/export/order.h \
	src/interop/export/pax_time.c src/interop/export/pax_time.h \
	src/interop/import.c src/interop/import.h \
	src/interop/import/acl_text.c src/interop/import/acl_text.h \
	src/interop/import/foreign.c src/interop/import/foreign.h \
	src/interop/import/foreign_entry.c src/interop/import/foreign_entry.h \
	src/interop/import/gunzip.c src/interop/import/gunzip.h \
	src/interop/import/inodes.c src/interop/import/inodes.h \
	src/interop/import/intake.c src/interop/import/intake.h \
	src/interop/import/origin.c src/interop/import/origin.h \
	src/interop/import/pax.c src/interop/import/pax.h \
	src/interop/import/sink.c src/interop/import/sink.h \
	src/interop/import/survey.c src/interop/import/survey.h \
	src/interop/import/survey_7zip.c \
	src/interop/import/survey_rar.c \
	src/interop/import/survey_zip.c \
	src/interop/import/tar.c src/interop/import/tar.h \
	src/interop/import/tar_header.c src/interop/import/tar_header.h \
	src/interop/import/tar_sparse.c src/interop/import/tar_sparse.h \
	src/interop/import/twins.c src/interop/import/twins.h \
	src/interop/import/unpack.c src/interop/import/unpack.h \
	src/interop/library.c src/interop/library.h \
	src/interop/names.c src/interop/names.h \
	src/interop/spool.c src/interop/spool.h
libinterop_la_LIBADD = $(LIBARCHIVE_LIBS)

check_PROGRAMS += tests/unit/interop_test
tests_unit_interop_test_SOURCES = tests/unit/interop_test.c
tests_unit_interop_test_LDADD = libinterop.la libdisk.la $(LDADD)
TESTS += tests/unit/interop_test tests/cli/interop.sh
EXTRA_DIST += tests/cli/interop.sh
