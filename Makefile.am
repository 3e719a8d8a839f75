ACLOCAL_AMFLAGS = -I m4

# config.h is forced in because its feature macros must precede every system header.
AM_CPPFLAGS = -include config.h -I$(srcdir)/src -I$(srcdir)/tests \
	$(ZLIB_CFLAGS) $(XXHASH_CFLAGS) $(DIVSUFSORT_CFLAGS) $(ISAL_CFLAGS) $(LIBARCHIVE_CFLAGS) \
	$(ZSTD_CFLAGS) $(SODIUM_CFLAGS) $(PCRE2_CFLAGS) $(FUSE_CFLAGS)
# WERROR is empty unless the environment sets it, as .ci/run does.
AM_CFLAGS = -std=c11 -fvisibility=hidden -Wall -Wextra -Wconversion -Wshadow \
	-Wstrict-prototypes -Wmissing-prototypes $(WERROR)
# Each source is compiled once: the static library takes the position-independent objects too.
AM_LIBTOOLFLAGS = --tag=disable-static

# libcore is the library with its inner functions still linkable, for the program and the tests.
noinst_LTLIBRARIES = libcore.la
libcore_la_SOURCES = src/pps.h
libcore_la_LIBADD = $(ZLIB_LIBS) $(XXHASH_LIBS) $(DIVSUFSORT_LIBS) $(ZSTD_LIBS) $(ISAL_LIBS) \
	$(SODIUM_LIBS)

lib_LTLIBRARIES = libpps.la
libpps_la_SOURCES =
libpps_la_LIBADD = libcore.la
libpps_la_LIBTOOLFLAGS = --tag=CC
libpps_la_LDFLAGS = -version-info 3:0:2 -no-undefined
include_HEADERS = src/pps.h

pkgconfigdir = $(libdir)/pkgconfig
pkgconfig_DATA = pps.pc libpps.pc
mimedir = $(datadir)/mime/packages
mime_DATA = format-spec/pps.xml
pkgdata_DATA = format-spec/pps.magic

uninstall-hook:
	-rmdir '$(DESTDIR)$(pkgdatadir)'

# What the shared library does not need is built without Libtool, whose script is slow.
noinst_LIBRARIES =
bin_PROGRAMS =
check_PROGRAMS =
TESTS =
EXTRA_DIST = CONTRIBUTING.md SECURITY.md docs format-spec setup
CLEANFILES =

include src/util/Makefile.inc
include src/rangecoder/Makefile.inc
include src/methods/Makefile.inc
include src/codec/Makefile.inc
include src/crypto/Makefile.inc
include src/dedup/Makefile.inc
include src/unwrap/Makefile.inc
include src/archive/Makefile.inc
include src/disk/Makefile.inc
include src/sys/Makefile.inc
include src/interop/Makefile.inc
include src/cli/Makefile.inc
include man/Makefile.inc
include tests/Makefile.inc
include tests/golden/Makefile.inc
include tests/fuzz/Makefile.inc
include tests/cross/Makefile.inc
include tests/source/Makefile.inc
include tests/coverage.inc
include bench/Makefile.inc
