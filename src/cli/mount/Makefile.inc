# The command mount, below its options.
if HAVE_FUSE
pps_SOURCES += \
	src/cli/mount/mount_point.c src/cli/mount/mount_point.h \
	src/cli/mount/mounted_tree.c src/cli/mount/mounted_tree.h \
	src/cli/mount/requests.c src/cli/mount/requests.h \
	src/cli/mount/session.c src/cli/mount/session.h
endif
