# Every call that only Linux has. The library uses three headers alone; the rest is the program's.
libcore_la_SOURCES += src/sys/free_space.h src/sys/huge_pages.h src/sys/nameless.h
libdisk_a_SOURCES += \
	src/sys/descriptor_links.c src/sys/descriptor_links.h \
	src/sys/extended_attributes.c src/sys/extended_attributes.h \
	src/sys/extents.h \
	src/sys/file_handle.c src/sys/file_handle.h \
	src/sys/file_ref.h \
	src/sys/file_status.h \
	src/sys/lookahead.c src/sys/lookahead.h \
	src/sys/names.c src/sys/names.h \
	src/sys/resources.c src/sys/resources.h \
	src/sys/rights.c src/sys/rights.h \
	src/sys/secrecy.h
