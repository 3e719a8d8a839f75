# Reaching files safely, and replacing them whole.
libdisk_la_SOURCES += \
	src/disk/files/folders.c src/disk/files/folders.h \
	src/disk/files/location.c src/disk/files/location.h \
	src/disk/files/output.c src/disk/files/output.h \
	src/disk/files/overwrite.c src/disk/files/overwrite.h \
	src/disk/files/readback.c src/disk/files/readback.h \
	src/disk/files/symlinks.c src/disk/files/symlinks.h \
	src/disk/files/temporary.c src/disk/files/temporary.h
