libcore_la_SOURCES += \
	src/methods/numbers/block.c \
	src/methods/numbers/block.h \
	src/methods/numbers/decision.h \
	src/methods/numbers/model.h \
	src/methods/numbers/number.c \
	src/methods/numbers/number.h \
	src/methods/numbers/portable/coder.c \
	src/methods/numbers/segment.h \
	src/methods/numbers/state.c \
	src/methods/numbers/state.h \
	src/methods/numbers/tracker.c \
	src/methods/numbers/tracker.h

if HAVE_AVX2
libavx2_la_SOURCES += src/methods/numbers/x86/coder.c
endif

if HAVE_NEON
libcore_la_SOURCES += src/methods/numbers/arm/coder.c
endif

check_PROGRAMS += tests/unit/numbers_test
TESTS += tests/unit/numbers_test
