# Owners, modes, extended attributes and ACLs.
libdisk_a_SOURCES += \
	src/disk/metadata/acl.c src/disk/metadata/acl.h \
	src/disk/metadata/attributes.c src/disk/metadata/attributes.h \
	src/disk/metadata/mode_change.c src/disk/metadata/mode_change.h \
	src/disk/metadata/owners.c src/disk/metadata/owners.h
