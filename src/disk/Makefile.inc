noinst_LIBRARIES += libdisk.a
libdisk_a_SOURCES =

include src/disk/common/Makefile.inc
include src/disk/metadata/Makefile.inc
include src/disk/files/Makefile.inc
include src/disk/scan/Makefile.inc
include src/disk/restore/Makefile.inc
include src/disk/compare/Makefile.inc

disk_tests = \
	tests/disk/compare.sh \
	tests/disk/faults_in_place.sh \
	tests/disk/fidelity.sh \
	tests/disk/hostile_entries.sh \
	tests/disk/identity.sh \
	tests/disk/name_clashes.sh \
	tests/disk/remove_files.sh \
	tests/disk/restore.sh \
	tests/disk/restore_as_tar.sh \
	tests/disk/restore_clashes.sh \
	tests/disk/restore_confined.sh \
	tests/disk/restore_identity.sh \
	tests/disk/restore_places.sh \
	tests/disk/special_sources.sh \
	tests/disk/tar_create.sh \
	tests/disk/walk.sh
TESTS += $(disk_tests)
EXTRA_DIST += $(disk_tests) tests/support/trees.sh tests/support/walks.sh
