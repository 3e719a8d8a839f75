libcore_la_SOURCES += \
	src/methods/jpeg/ac.h \
	src/methods/jpeg/block.c \
	src/methods/jpeg/block.h \
	src/methods/jpeg/contexts.h \
	src/methods/jpeg/counts.h \
	src/methods/jpeg/dc.h \
	src/methods/jpeg/headers.c \
	src/methods/jpeg/headers.h \
	src/methods/jpeg/huffman.h \
	src/methods/jpeg/insertions.c \
	src/methods/jpeg/insertions.h \
	src/methods/jpeg/lms.h \
	src/methods/jpeg/model.c \
	src/methods/jpeg/model.h \
	src/methods/jpeg/picture.c \
	src/methods/jpeg/picture.h \
	src/methods/jpeg/plan.c \
	src/methods/jpeg/plan.h \
	src/methods/jpeg/portable/walk.c \
	src/methods/jpeg/reader.c \
	src/methods/jpeg/reader.h \
	src/methods/jpeg/site.h \
	src/methods/jpeg/state.h \
	src/methods/jpeg/symbols.h \
	src/methods/jpeg/walk.h \
	src/methods/jpeg/writer.c \
	src/methods/jpeg/writer.h

if HAVE_AVX2
libavx2_la_SOURCES += src/methods/jpeg/x86/walk.c
endif

if HAVE_NEON
libcore_la_SOURCES += src/methods/jpeg/arm/walk.c
endif

check_PROGRAMS += tests/unit/jpeg_test
TESTS += tests/unit/jpeg_test
