libcore_la_SOURCES += \
	src/methods/family.h \
	src/methods/packed.h

include src/methods/trie/Makefile.inc
include src/methods/ppm/Makefile.inc
include src/methods/cm1/Makefile.inc
include src/methods/bwt/Makefile.inc
