bin_PROGRAMS += pps
pps_LDADD = libinterop.la libdisk.la libcore.la
pps_SOURCES = \
	src/cli/allocate.c src/cli/allocate.h \
	src/cli/analysis.c src/cli/analysis.h \
	src/cli/analysis_report.c src/cli/analysis_report.h \
	src/cli/arguments.c src/cli/arguments.h \
	src/cli/catalogue.c src/cli/catalogue.h \
	src/cli/check.c src/cli/check.h \
	src/cli/escape.c src/cli/escape.h \
	src/cli/gather.c src/cli/gather.h \
	src/cli/help.c src/cli/help.h \
	src/cli/input.c src/cli/input.h \
	src/cli/listing.c src/cli/listing.h \
	src/cli/lock.c src/cli/lock.h \
	src/cli/main.c \
	src/cli/members.c src/cli/members.h \
	src/cli/message.c src/cli/message.h \
	src/cli/name_list.c src/cli/name_list.h \
	src/cli/outflow.c src/cli/outflow.h \
	src/cli/pattern.c src/cli/pattern.h \
	src/cli/progress.c src/cli/progress.h \
	src/cli/quantity.c src/cli/quantity.h \
	src/cli/recognise.c src/cli/recognise.h \
	src/cli/reporter.c src/cli/reporter.h \
	src/cli/resources.c src/cli/resources.h \
	src/cli/rewrite.c src/cli/rewrite.h \
	src/cli/settings.c src/cli/settings.h \
	src/cli/signals.c src/cli/signals.h \
	src/cli/source.c src/cli/source.h \
	src/cli/suggest.c src/cli/suggest.h \
	src/cli/syntax.c src/cli/syntax.h \
	src/cli/target.c src/cli/target.h \
	src/cli/tokens.c src/cli/tokens.h \
	src/cli/commands.c src/cli/commands.h \
	src/cli/commands/analyze.c \
	src/cli/commands/append.c \
	src/cli/commands/cat.c \
	src/cli/commands/compress.c \
	src/cli/commands/create.c \
	src/cli/commands/delete.c \
	src/cli/commands/diff.c \
	src/cli/commands/export.c \
	src/cli/commands/extract.c \
	src/cli/commands/import.c \
	src/cli/commands/info.c \
	src/cli/commands/list.c \
	src/cli/commands/merge.c \
	src/cli/commands/methods.c \
	src/cli/commands/protect.c \
	src/cli/commands/repair.c \
	src/cli/commands/verify.c

# bash looks for a completion under the program's own name.
bashcompletiondir = $(datadir)/bash-completion/completions
zshcompletiondir = $(datadir)/zsh/site-functions
dist_bashcompletion_DATA = src/cli/completions/bash/pps
dist_zshcompletion_DATA = src/cli/completions/zsh/_pps

cli_tests = \
	tests/cli/changes.sh \
	tests/cli/commands.sh \
	tests/cli/damage.sh \
	tests/cli/failures.sh \
	tests/cli/faults.sh \
	tests/cli/limits.sh \
	tests/cli/names.sh \
	tests/cli/readme.sh \
	tests/cli/tar_habits.sh \
	tests/cli/usage.sh
TESTS += $(cli_tests)
EXTRA_DIST += $(cli_tests) tests/cli/fixtures.sh

# pps with the linker routing its allocations and system calls through tests/support/faults.c.
check_PROGRAMS += tests/faulty-pps
tests_faulty_pps_SOURCES = $(pps_SOURCES) \
	tests/support/faults.c tests/support/faults_disk.c tests/support/faults_disk.h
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
	-Wl,--wrap=fsetxattr,--wrap=lsetxattr,--wrap=fremovexattr,--wrap=lremovexattr
