# Comparing an archive with the disk.
libdisk_la_SOURCES += \
	src/disk/compare/compare.c src/disk/compare/compare.h
