libdisk_la_SOURCES += src/disk/transform.c src/disk/transform.h
