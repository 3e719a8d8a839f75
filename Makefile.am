ACLOCAL_AMFLAGS = -I m4

# config.h is forced in because its feature macros must precede every system header.
AM_CPPFLAGS = -include config.h -I$(srcdir)/src -I$(srcdir)/tests \
	$(ZLIB_CFLAGS) $(XXHASH_CFLAGS) $(DIVSUFSORT_CFLAGS) $(ISAL_CFLAGS) $(LIBARCHIVE_CFLAGS)
AM_CFLAGS = -std=c11 -fvisibility=hidden -Wall -Wextra -Wconversion -Wshadow \
	-Wstrict-prototypes -Wmissing-prototypes

# libcore is the library with its inner functions still linkable, for the program and the tests.
noinst_LTLIBRARIES = libcore.la
libcore_la_SOURCES = src/pps.h
libcore_la_LIBADD = $(ZLIB_LIBS) $(XXHASH_LIBS) $(DIVSUFSORT_LIBS) $(ISAL_LIBS)

bin_PROGRAMS =
check_PROGRAMS =
TESTS =
EXTRA_DIST =
CLEANFILES =

include src/util/Makefile.inc
include src/coder/Makefile.inc
include src/model/Makefile.inc
include src/model/published/Makefile.inc
include src/codec/Makefile.inc
include src/archive/Makefile.inc
include src/disk/Makefile.inc
include src/interop/Makefile.inc
include src/cli/Makefile.inc
include man/Makefile.inc
include tests/Makefile.inc
