# Files on disk as a source of entries.
libdisk_a_SOURCES += \
	src/disk/scan/digest.c src/disk/scan/digest.h \
	src/disk/scan/duplicate_index.c src/disk/scan/duplicate_index.h \
	src/disk/scan/file_cache.c src/disk/scan/file_cache.h \
	src/disk/scan/hard_links.c src/disk/scan/hard_links.h \
	src/disk/scan/identity.c src/disk/scan/identity.h \
	src/disk/scan/kept_names.c src/disk/scan/kept_names.h \
	src/disk/scan/overrides.c src/disk/scan/overrides.h \
	src/disk/scan/piped.c src/disk/scan/piped.h \
	src/disk/scan/scan.c src/disk/scan/scan.h \
	src/disk/scan/scan_avoid.c src/disk/scan/scan_avoid.h \
	src/disk/scan/scan_context.c src/disk/scan/scan_context.h \
	src/disk/scan/scan_entry.c src/disk/scan/scan_entry.h \
	src/disk/scan/scan_find.c src/disk/scan/scan_find.h \
	src/disk/scan/scan_list.c src/disk/scan/scan_list.h \
	src/disk/scan/scan_names.c src/disk/scan/scan_names.h \
	src/disk/scan/scan_options.h \
	src/disk/scan/scan_order.c src/disk/scan/scan_order.h \
	src/disk/scan/scan_read.c src/disk/scan/scan_read.h \
	src/disk/scan/scan_remove.c src/disk/scan/scan_remove.h \
	src/disk/scan/scan_report.c src/disk/scan/scan_report.h \
	src/disk/scan/scan_write.c src/disk/scan/scan_write.h \
	src/disk/scan/tag.c src/disk/scan/tag.h \
	src/disk/scan/tree.c src/disk/scan/tree.h \
	src/disk/scan/write_slot.h
