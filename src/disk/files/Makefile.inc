# Reaching files safely, and replacing them whole.
libdisk_a_SOURCES += \
	src/disk/files/atomic_file.c src/disk/files/atomic_file.h \
	src/disk/files/folders.c src/disk/files/folders.h \
	src/disk/files/lock_file.c src/disk/files/lock_file.h \
	src/disk/files/locked_file.c src/disk/files/locked_file.h \
	src/disk/files/overwrite.c src/disk/files/overwrite.h \
	src/disk/files/pseudo_file.c src/disk/files/pseudo_file.h \
	src/disk/files/readback.c src/disk/files/readback.h \
	src/disk/files/resolved_path.c src/disk/files/resolved_path.h \
	src/disk/files/symlinks.c src/disk/files/symlinks.h \
	src/disk/files/temporary.c src/disk/files/temporary.h \
	src/disk/files/undo_log.c src/disk/files/undo_log.h \
	src/disk/files/write_log.c src/disk/files/write_log.h \
	src/disk/files/volume_name.c src/disk/files/volume_name.h \
	src/disk/files/volume_output.c src/disk/files/volume_output.h
