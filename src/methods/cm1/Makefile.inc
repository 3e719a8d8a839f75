libcore_la_SOURCES += \
	src/methods/cm1/batch.h \
	src/methods/cm1/bcj.c \
	src/methods/cm1/bcj.h \
	src/methods/cm1/bitwise.h \
	src/methods/cm1/block.c \
	src/methods/cm1/block.h \
	src/methods/cm1/bypass.h \
	src/methods/cm1/contexts.h \
	src/methods/cm1/cpu.h \
	src/methods/cm1/decision.h \
	src/methods/cm1/effort.h \
	src/methods/cm1/encoder.c \
	src/methods/cm1/encoder.h \
	src/methods/cm1/exclusion.h \
	src/methods/cm1/history.h \
	src/methods/cm1/layout.h \
	src/methods/cm1/lms.c \
	src/methods/cm1/lms.h \
	src/methods/cm1/lookahead.h \
	src/methods/cm1/match.h \
	src/methods/cm1/mixer.h \
	src/methods/cm1/model.c \
	src/methods/cm1/model.h \
	src/methods/cm1/node.h \
	src/methods/cm1/passes.h \
	src/methods/cm1/pieces.c \
	src/methods/cm1/pieces.h \
	src/methods/cm1/portable/vector.h \
	src/methods/cm1/portable/walk.c \
	src/methods/cm1/predict.h \
	src/methods/cm1/profile.h \
	src/methods/cm1/scan.h \
	src/methods/cm1/state.h \
	src/methods/cm1/vector.h \
	src/methods/cm1/walk.h

if HAVE_AVX2
libavx2_la_SOURCES += \
	src/methods/cm1/x86/vector.h \
	src/methods/cm1/x86/walk.c
endif

if HAVE_NEON
libcore_la_SOURCES += \
	src/methods/cm1/arm/vector.h \
	src/methods/cm1/arm/walk.c
endif

check_PROGRAMS += tests/unit/cm1_test
TESTS += tests/unit/cm1_test
