libcore_la_SOURCES += \
	src/codec/branches.c \
	src/codec/branches.h \
	src/codec/classify.c \
	src/codec/classify.h \
	src/codec/codec.c \
	src/codec/codec.h \
	src/codec/family.h \
	src/codec/jpeg.c \
	src/codec/jpeg.h \
	src/codec/learned.c \
	src/codec/methods.c \
	src/codec/methods.h \
	src/codec/noise.c \
	src/codec/noise.h \
	src/codec/pieces.c \
	src/codec/pieces.h \
	src/codec/plan.c \
	src/codec/plan.h \
	src/codec/race.c \
	src/codec/repeats.c \
	src/codec/repeats.h \
	src/codec/strides.c \
	src/codec/strides.h

check_PROGRAMS += tests/unit/learned_test tests/unit/plan_test
TESTS += tests/unit/learned_test tests/unit/plan_test
