# Comparing an archive with the disk, and one snapshot with another.
libdisk_a_SOURCES += \
	src/disk/compare/compare.c src/disk/compare/compare.h \
	src/disk/compare/difference.c src/disk/compare/difference.h \
	src/disk/compare/surplus.c src/disk/compare/surplus.h \
	src/disk/compare/versions.c src/disk/compare/versions.h
