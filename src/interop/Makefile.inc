noinst_LTLIBRARIES += libinterop.la
libinterop_la_SOURCES = \
	src/interop/contents.c src/interop/contents.h \
	src/interop/convert.c src/interop/convert.h \
	src/interop/export.c src/interop/export.h \
	src/interop/formats.c src/interop/formats.h \
	src/interop/gunzip.c src/interop/gunzip.h \
	src/interop/import.c src/interop/import.h \
	src/interop/foreign.c src/interop/foreign.h \
	src/interop/library.c src/interop/library.h \
	src/interop/pax_time.c src/interop/pax_time.h \
	src/interop/twins.c src/interop/twins.h \
	src/interop/unpack.c src/interop/unpack.h
libinterop_la_LIBADD = $(LIBARCHIVE_LIBS)

check_PROGRAMS += tests/unit/interop_test
tests_unit_interop_test_SOURCES = tests/unit/interop_test.c
tests_unit_interop_test_LDADD = libinterop.la libdisk.la $(LDADD)
TESTS += tests/unit/interop_test tests/cli/interop.sh
EXTRA_DIST += tests/cli/interop.sh
