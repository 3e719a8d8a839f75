libcore_la_SOURCES += \
	src/methods/bwcm/block.c \
	src/methods/bwcm/block.h \
	src/methods/bwcm/column.c \
	src/methods/bwcm/column.h \
	src/methods/bwcm/lzp.c \
	src/methods/bwcm/lzp.h \
	src/methods/bwcm/pairs.c \
	src/methods/bwcm/pairs.h \
	src/methods/bwcm/transform.c \
	src/methods/bwcm/transform.h \
	src/methods/bwcm/tree.c \
	src/methods/bwcm/tree.h

check_PROGRAMS += tests/unit/lzp_test tests/unit/pairs_test
TESTS += tests/unit/lzp_test tests/unit/pairs_test
