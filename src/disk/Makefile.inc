noinst_LTLIBRARIES += libdisk.la
libdisk_la_SOURCES = \
	src/disk/acl.c src/disk/acl.h \
	src/disk/attributes.c src/disk/attributes.h \
	src/disk/compare.c src/disk/compare.h \
	src/disk/descriptor.c src/disk/descriptor.h \
	src/disk/entry.c src/disk/entry.h \
	src/disk/folders.c src/disk/folders.h \
	src/disk/identical.c src/disk/identical.h \
	src/disk/ledger.c src/disk/ledger.h \
	src/disk/observer.c src/disk/observer.h \
	src/disk/output.c src/disk/output.h \
	src/disk/owners.c src/disk/owners.h \
	src/disk/path.c src/disk/path.h \
	src/disk/piped.c src/disk/piped.h \
	src/disk/restore.c src/disk/restore.h \
	src/disk/restore_file.c \
	src/disk/restore_folder.c \
	src/disk/restore_metadata.c \
	src/disk/restorer.h \
	src/disk/table.c src/disk/table.h \
	src/disk/temporary.c src/disk/temporary.h \
	src/disk/tree.c src/disk/tree.h \
	src/disk/visit.c src/disk/visit.h \
	src/disk/walk.c src/disk/walk.h \
	src/disk/walk_order.c \
	src/disk/walk_state.h \
	src/disk/walk_write.c
libdisk_la_LIBADD = $(SODIUM_LIBS)

disk_tests = tests/cli/compare.sh tests/cli/fidelity.sh tests/cli/hostile_entries.sh \
	tests/cli/restore.sh tests/cli/walk.sh
TESTS += $(disk_tests)
EXTRA_DIST += $(disk_tests) tests/support/trees.sh
