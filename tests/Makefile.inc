# Every test prints TAP. A folder's Makefile.inc lists the tests of that folder's code.
TAP_DRIVER = env AM_TAP_AWK='$(AWK)' $(SHELL) $(top_srcdir)/build-aux/tap-driver.sh
TEST_EXTENSIONS = .sh
LOG_DRIVER = $(TAP_DRIVER)
SH_LOG_DRIVER = $(TAP_DRIVER)
SH_LOG_COMPILER = bash
AM_TESTS_ENVIRONMENT = \
	export PPS='$(abs_builddir)/pps' PPS_SOURCE='$(abs_srcdir)' PPS_BUILD='$(abs_builddir)' \
		PPS_COMPILE='$(COMPILE)' PPS_AVX2_CFLAGS='$(AVX2_CFLAGS)';

check_LIBRARIES = tests/libsupport.a
tests_libsupport_a_SOURCES = \
	tests/support/jpeg_samples.c tests/support/jpeg_samples.h \
	tests/support/samples.c tests/support/samples.h \
	tests/support/tables.c tests/support/tables.h \
	tests/support/tap.c tests/support/tap.h
LDADD = tests/libsupport.a libcore.la

release_tests = tests/release/exports.sh tests/release/file_types.sh \
	tests/release/old_programs.sh tests/release/promises.sh
TESTS += $(release_tests)
EXTRA_DIST += $(release_tests) tests/release/install.sh tests/support/tap.sh tests/support/strikes.sh
EXTRA_DIST += tests/release/json_fields.py \
	tests/release/1.0.0/README.md tests/release/1.0.0/pps.h tests/release/1.0.0/symbols.txt \
	tests/release/1.0.0/archives.sha256 tests/release/1.0.0/contents.sha256 \
	tests/release/1.0.0/listing.sha256 tests/release/1.0.0/fields.txt \
	tests/release/1.0.0/options.txt \
	tests/release/1.1.0/README.md tests/release/1.1.0/pps.h tests/release/1.1.0/symbols.txt \
	tests/release/1.1.0/archives.sha256 tests/release/1.1.0/contents.sha256 \
	tests/release/1.1.0/listing.sha256 tests/release/1.1.0/fields.txt \
	tests/release/1.1.0/options.txt

# The examples of each release, with that release's header and today's library.
check_PROGRAMS += tests/release/pack-1.0.0 tests/release/show-1.0.0 \
	tests/release/history-1.1.0 tests/release/pack-1.1.0 tests/release/show-1.1.0
tests_release_pack_1_0_0_SOURCES = tests/release/1.0.0/pack.c
tests_release_pack_1_0_0_CPPFLAGS = -I$(srcdir)/tests/release/1.0.0
tests_release_pack_1_0_0_LDADD = libpps.la
tests_release_show_1_0_0_SOURCES = tests/release/1.0.0/show.c
tests_release_show_1_0_0_CPPFLAGS = -I$(srcdir)/tests/release/1.0.0
tests_release_show_1_0_0_LDADD = libpps.la
tests_release_history_1_1_0_SOURCES = tests/release/1.1.0/history.c
tests_release_history_1_1_0_CPPFLAGS = -I$(srcdir)/tests/release/1.1.0
tests_release_history_1_1_0_LDADD = libpps.la
tests_release_pack_1_1_0_SOURCES = tests/release/1.1.0/pack.c
tests_release_pack_1_1_0_CPPFLAGS = -I$(srcdir)/tests/release/1.1.0
tests_release_pack_1_1_0_LDADD = libpps.la
tests_release_show_1_1_0_SOURCES = tests/release/1.1.0/show.c
tests_release_show_1_1_0_CPPFLAGS = -I$(srcdir)/tests/release/1.1.0
tests_release_show_1_1_0_LDADD = libpps.la

# What .ci/run does not repeat under ASan. These check the sources, the release or the grammar of
# options, or spend their time in GNU tar, and so would show a sanitizer little that others do not.
unsanitized_tests = $(source_tests) tests/release/bench.sh tests/release/promises.sh \
	tests/cli/options/obedience.sh tests/cli/options/tar_habits.sh \
	tests/cli/options/tar_options.sh tests/cli/options/usage.sh \
	tests/disk/restore_as_tar.sh tests/disk/tar_create.sh

# What .ci/run repeats under ThreadSanitizer.
threaded_programs = tests/unit/archive_test tests/unit/archive_memory_test \
	tests/unit/archive_ranges_test tests/unit/relay_test
threaded_tests = $(threaded_programs) tests/cli/commands.sh
