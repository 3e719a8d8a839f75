# Files on disk as a source of entries.
libdisk_la_SOURCES += \
	src/disk/scan/digest.c src/disk/scan/digest.h \
	src/disk/scan/hard_links.c src/disk/scan/hard_links.h \
	src/disk/scan/identical.c src/disk/scan/identical.h \
	src/disk/scan/identity.c src/disk/scan/identity.h \
	src/disk/scan/overrides.c src/disk/scan/overrides.h \
	src/disk/scan/piped.c src/disk/scan/piped.h \
	src/disk/scan/tag.c src/disk/scan/tag.h \
	src/disk/scan/tree.c src/disk/scan/tree.h \
	src/disk/scan/walk.c src/disk/scan/walk.h \
	src/disk/scan/walk_avoid.c \
	src/disk/scan/walk_entry.c \
	src/disk/scan/walk_list.c \
	src/disk/scan/walk_order.c \
	src/disk/scan/walk_read.c src/disk/scan/walk_read.h \
	src/disk/scan/walk_remove.c \
	src/disk/scan/walk_state.h \
	src/disk/scan/walk_write.c
