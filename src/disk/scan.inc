libdisk_la_SOURCES += \
	src/disk/age.h \
	src/disk/digest.c src/disk/digest.h \
	src/disk/hard_links.c src/disk/hard_links.h \
	src/disk/identity.c src/disk/identity.h \
	src/disk/mode_change.c src/disk/mode_change.h \
	src/disk/overrides.c src/disk/overrides.h \
	src/disk/tag.c src/disk/tag.h \
	src/disk/walk_avoid.c \
	src/disk/walk_entry.c \
	src/disk/walk_list.c \
	src/disk/walk_read.c src/disk/walk_read.h \
	src/disk/walk_remove.c

pps_SOURCES += \
	src/cli/date.c src/cli/date.h \
	src/cli/date_option.c src/cli/date_option.h \
	src/cli/date_tokens.c src/cli/date_tokens.h \
	src/cli/walk_settings.c src/cli/walk_settings.h

tests_faulty_pps_SOURCES += tests/support/faults_identity.c
tests_faulty_pps_LDFLAGS += \
	-Wl,--wrap=stat,--wrap=stat64,--wrap=fstat,--wrap=fstat64 \
	-Wl,--wrap=fstatat,--wrap=fstatat64,--wrap=name_to_handle_at

scan_tests = tests/cli/identity.sh tests/cli/remove_files.sh tests/cli/tar_create.sh
TESTS += $(scan_tests)
EXTRA_DIST += $(scan_tests) tests/support/walks.sh
