AC_PREREQ([2.69])
AC_INIT([pps], [1.2.0])
AC_CONFIG_SRCDIR([src/pps.h])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_MACRO_DIRS([m4])
AC_CONFIG_HEADERS([config.h])
AC_REQUIRE_AUX_FILE([tap-driver.sh])
AM_INIT_AUTOMAKE([1.14 foreign subdir-objects tar-ustar -Wall])
AM_SILENT_RULES([yes])

m4_ifndef([LT_INIT], [m4_fatal([Libtool is missing; on Debian, install libtool])])
m4_ifndef([PKG_PROG_PKG_CONFIG], [m4_fatal([pkg.m4 is missing; on Debian, install pkg-config])])

PPS_REQUIRE_TOOL([MAKE], [make gmake], [make])
PPS_REQUIRE_TOOL([CC], [gcc cc clang], [gcc and libc6-dev])
PPS_REQUIRE_TOOL([PKG_CONFIG], [pkg-config], [pkg-config])
AC_PROG_CC
AC_USE_SYSTEM_EXTENSIONS
AC_SYS_LARGEFILE
AC_PROG_AWK
# Plain "cr" for ar, which warns of the "u" that Automake would add.
: "${AR_FLAGS=cr}"
AC_SUBST([ARFLAGS], [$AR_FLAGS])
AM_PROG_AR
LT_INIT
PKG_PROG_PKG_CONFIG

AC_SEARCH_LIBS([pthread_create], [pthread], [],
  [AC_MSG_ERROR([POSIX threads are missing; on Debian, install libc6-dev])])
PPS_REQUIRE([ZLIB], [zlib >= 1.2.9], [zlib1g-dev])
PPS_REQUIRE([XXHASH], [libxxhash >= 0.8.0], [libxxhash-dev])
PPS_REQUIRE([DIVSUFSORT], [libdivsufsort], [libdivsufsort-dev])
PPS_REQUIRE([ZSTD], [libzstd >= 1.4.0], [libzstd-dev])
PPS_REQUIRE([LIBARCHIVE], [libarchive >= 3.4.0], [libarchive-dev])
PPS_REQUIRE([SODIUM], [libsodium >= 1.0.13], [libsodium-dev])
PPS_OPTIONAL([ISAL], [libisal], [libisal-dev], [isal], [recovery records], [crc32_gzip_refl])
PPS_REQUIRE([PCRE2], [libpcre2-8 >= 10.34], [libpcre2-dev])
PPS_OPTIONAL([FUSE], [fuse3], [libfuse3-dev], [fuse], [the command mount], [fuse_reply_lseek])
PPS_CHECK_AVX2
PPS_CHECK_NEON

AC_ARG_ENABLE([assertions],
  [AS_HELP_STRING([--enable-assertions], [check invariants while running, which is slower])])
AS_IF([test "$enable_assertions" = yes],
  [AC_DEFINE([PPS_ASSERTIONS], [1], [Define to run the checks of src/util/assertion.h.])])

AC_CONFIG_FILES([Makefile pps.pc:src/pps.pc.in libpps.pc:src/pps.pc.in])
AC_OUTPUT
