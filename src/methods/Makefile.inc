libcore_la_SOURCES += \
	src/methods/coding.h \
	src/methods/family.h \
	src/methods/packed.h \
	src/methods/repeat.h
EXTRA_DIST += src/methods/README.md

include src/methods/trie/Makefile.inc
include src/methods/mixer/Makefile.inc
include src/methods/ppm/Makefile.inc
include src/methods/cm1/Makefile.inc
include src/methods/bwt/Makefile.inc
include src/methods/zstd/Makefile.inc
include src/methods/bwcm/Makefile.inc
include src/methods/jpeg/Makefile.inc
include src/methods/samples/Makefile.inc
include src/methods/numbers/Makefile.inc
