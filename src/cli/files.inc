# How the commands find, write and replace archive files.
pps_SOURCES += src/cli/ending.c src/cli/ending.h
libdisk_la_SOURCES += \
	src/disk/location.c src/disk/location.h \
	src/disk/overwrite.c src/disk/overwrite.h

files_tests = tests/cli/compress.sh tests/cli/descriptors.sh tests/cli/places.sh
TESTS += $(files_tests)
EXTRA_DIST += $(files_tests)
