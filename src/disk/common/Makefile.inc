# What all of the disk layer shares: paths, names, descriptors and reporting.
libdisk_a_SOURCES += \
	src/disk/common/age.h \
	src/disk/common/descriptor.c src/disk/common/descriptor.h \
	src/disk/common/entry_access.c src/disk/common/entry_access.h \
	src/disk/common/entry_key.c src/disk/common/entry_key.h \
	src/disk/common/key_map.c src/disk/common/key_map.h \
	src/disk/common/naming.c src/disk/common/naming.h \
	src/disk/common/observer.c src/disk/common/observer.h \
	src/disk/common/path.c src/disk/common/path.h \
	src/disk/common/transform.c src/disk/common/transform.h \
	src/disk/common/visit.c src/disk/common/visit.h
