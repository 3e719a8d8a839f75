# The disk as a sink of entries.
libdisk_a_SOURCES += \
	src/disk/restore/case_twins.c src/disk/restore/case_twins.h \
	src/disk/restore/own_archive.c src/disk/restore/own_archive.h \
	src/disk/restore/restore.c src/disk/restore/restore.h \
	src/disk/restore/restore_check.c src/disk/restore/restore_check.h \
	src/disk/restore/restore_file.c src/disk/restore/restore_file.h \
	src/disk/restore/restore_folder.c src/disk/restore/restore_folder.h \
	src/disk/restore/restore_kept.c src/disk/restore/restore_kept.h \
	src/disk/restore/restore_link.c src/disk/restore/restore_link.h \
	src/disk/restore/restore_metadata.c src/disk/restore/restore_metadata.h \
	src/disk/restore/restore_options.h \
	src/disk/restore/restore_overwrite.c src/disk/restore/restore_overwrite.h \
	src/disk/restore/restore_special.c src/disk/restore/restore_special.h \
	src/disk/restore/restored_files.c src/disk/restore/restored_files.h \
	src/disk/restore/restorer.c src/disk/restore/restorer.h
