# Comparing an archive with the disk.
libdisk_a_SOURCES += \
	src/disk/compare/compare.c src/disk/compare/compare.h
