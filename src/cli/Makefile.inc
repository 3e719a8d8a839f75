bin_PROGRAMS += pps
pps_LDADD = libinterop.a libdisk.a libcore.la $(LIBARCHIVE_LIBS) $(SODIUM_LIBS) \
	$(PCRE2_LIBS) $(FUSE_LIBS)
pps_SOURCES = src/cli/main.c

include src/cli/output/Makefile.inc
include src/cli/options/Makefile.inc
include src/cli/listing/Makefile.inc
include src/cli/archives/Makefile.inc
include src/cli/selection/Makefile.inc
include src/cli/analysis/Makefile.inc
include src/cli/search/Makefile.inc
include src/cli/mount/Makefile.inc
include src/cli/commands/Makefile.inc

# bash looks for a completion under the program's own name.
bashcompletiondir = $(datadir)/bash-completion/completions
zshcompletiondir = $(datadir)/zsh/site-functions
dist_bashcompletion_DATA = src/cli/completions/bash/pps
dist_zshcompletion_DATA = src/cli/completions/zsh/_pps

cli_tests = \
	tests/cli/changes.sh \
	tests/cli/commands.sh \
	tests/cli/damage.sh \
	tests/cli/encryption.sh \
	tests/cli/failures.sh \
	tests/cli/faults.sh \
	tests/cli/faults_reading.sh \
	tests/cli/guide.sh \
	tests/cli/grep.sh \
	tests/cli/limits.sh \
	tests/cli/mount.sh \
	tests/cli/names.sh \
	tests/cli/progress.sh \
	tests/cli/proof/diff.sh \
	tests/cli/proof/read_back.sh \
	tests/cli/proof/repack.sh \
	tests/cli/proof/sum.sh \
	tests/cli/ranges.sh \
	tests/cli/readme.sh \
	tests/cli/stages.sh \
	tests/cli/snapshots/after_damage.sh \
	tests/cli/snapshots/costs.sh \
	tests/cli/snapshots/folders.sh \
	tests/cli/snapshots/histories.sh \
	tests/cli/snapshots/jobs.sh \
	tests/cli/snapshots/keeping.sh \
	tests/cli/snapshots/nightly.sh \
	tests/cli/snapshots/reading.sh \
	tests/cli/snapshots/taking.sh
TESTS += $(cli_tests)
EXTRA_DIST += $(cli_tests) tests/cli/fixtures.sh tests/support/terminal.py \
	tests/cli/snapshots/fixtures.sh tests/cli/proof/fixtures.sh

# pps with the linker routing its allocations and system calls through tests/support/faults.c.
# The keys that it makes are cheap to derive.
check_PROGRAMS += tests/faulty-pps
tests_faulty_pps_SOURCES = $(pps_SOURCES) \
	tests/support/faults.c tests/support/faults_disk.c tests/support/faults_disk.h \
	tests/support/faults_identity.c tests/support/faults_keys.c
tests_faulty_pps_LDADD = $(pps_LDADD)
tests_faulty_pps_LDFLAGS = \
	-Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=reallocarray,--wrap=posix_memalign \
	-Wl,--wrap=strdup,--wrap=strndup,--wrap=openat,--wrap=openat64 \
	-Wl,--wrap=read,--wrap=pread,--wrap=pread64,--wrap=readdir,--wrap=readdir64 \
	-Wl,--wrap=write,--wrap=pwrite,--wrap=pwrite64,--wrap=ftruncate,--wrap=ftruncate64 \
	-Wl,--wrap=fsync,--wrap=close,--wrap=renameat,--wrap=renameat2 \
	-Wl,--wrap=linkat,--wrap=symlinkat,--wrap=mkdirat,--wrap=mknodat,--wrap=flock,--wrap=access \
	-Wl,--wrap=fchmod,--wrap=fchmodat,--wrap=fchown,--wrap=fchownat \
	-Wl,--wrap=futimens,--wrap=utimensat \
	-Wl,--wrap=fsetxattr,--wrap=lsetxattr,--wrap=fremovexattr,--wrap=lremovexattr \
	-Wl,--wrap=stat,--wrap=stat64,--wrap=fstat,--wrap=fstat64 \
	-Wl,--wrap=fstatat,--wrap=fstatat64,--wrap=name_to_handle_at,--wrap=pps_options_new
