libdisk_la_SOURCES += \
	src/disk/naming.c src/disk/naming.h \
	src/disk/readback.c src/disk/readback.h \
	src/disk/restore_link.c \
	src/disk/restore_overwrite.c \
	src/disk/symlinks.c src/disk/symlinks.h
pps_SOURCES += src/cli/renaming.c src/cli/renaming.h

restore_tests = tests/cli/restore_as_tar.sh tests/cli/restore_identity.sh \
	tests/cli/restore_places.sh
TESTS += $(restore_tests)
EXTRA_DIST += $(restore_tests)
