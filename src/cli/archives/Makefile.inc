# Opening, locking, checking and replacing archive files.
pps_SOURCES += \
	src/cli/archives/changes.c src/cli/archives/changes.h \
	src/cli/archives/check.c src/cli/archives/check.h \
	src/cli/archives/ending.c src/cli/archives/ending.h \
	src/cli/archives/fingerprint.c src/cli/archives/fingerprint.h \
	src/cli/archives/folder.c \
	src/cli/archives/folder.h \
	src/cli/archives/growth.c src/cli/archives/growth.h \
	src/cli/archives/inherited_lock.c src/cli/archives/inherited_lock.h \
	src/cli/archives/lock.c src/cli/archives/lock.h \
	src/cli/archives/pass.c src/cli/archives/pass.h \
	src/cli/archives/peek.c src/cli/archives/peek.h \
	src/cli/archives/ranges.c src/cli/archives/ranges.h \
	src/cli/archives/read_back.c src/cli/archives/read_back.h \
	src/cli/archives/recode.c src/cli/archives/recode.h \
	src/cli/archives/recognise.c src/cli/archives/recognise.h \
	src/cli/archives/rewrite.c src/cli/archives/rewrite.h \
	src/cli/archives/snapshot_diff.c src/cli/archives/snapshot_diff.h \
	src/cli/archives/snapshot_preview.c src/cli/archives/snapshot_preview.h \
	src/cli/archives/snapshots.c src/cli/archives/snapshots.h \
	src/cli/archives/source.c src/cli/archives/source.h \
	src/cli/archives/stdout_sink.c src/cli/archives/stdout_sink.h \
	src/cli/archives/target.c src/cli/archives/target.h \
	src/cli/archives/volume_report.c src/cli/archives/volume_report.h \
	src/cli/archives/volume_set.c src/cli/archives/volume_set.h \
	src/cli/archives/volume_source.c src/cli/archives/volume_source.h \
	src/cli/archives/volume_target.c src/cli/archives/volume_target.h

archive_file_tests = \
	tests/cli/archives/compress.sh \
	tests/cli/archives/confinement.sh \
	tests/cli/archives/copies.sh \
	tests/cli/archives/specialists.sh \
	tests/cli/archives/descriptors.sh \
	tests/cli/archives/keys.sh \
	tests/cli/archives/locks.sh \
	tests/cli/archives/places.sh \
	tests/cli/archives/replacing.sh \
	tests/cli/archives/signals.sh \
	tests/cli/archives/smb.sh \
	tests/cli/archives/pictures.sh \
	tests/cli/archives/unwrapping.sh \
	tests/cli/archives/volumes.sh
TESTS += $(archive_file_tests)
EXTRA_DIST += $(archive_file_tests) tests/support/job_control.py

# pps on a file system whose locks are mandatory. The keys that it makes are cheap to derive.
check_PROGRAMS += tests/smb-pps
tests_smb_pps_SOURCES = $(pps_SOURCES) tests/support/mandatory_locks.c tests/support/faults_keys.c
tests_smb_pps_LDADD = $(pps_LDADD)
tests_smb_pps_LDFLAGS = \
	-Wl,--wrap=flock,--wrap=read,--wrap=pread,--wrap=pread64 \
	-Wl,--wrap=write,--wrap=pwrite,--wrap=pwrite64,--wrap=pps_options_new
