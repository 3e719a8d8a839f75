libcore_la_SOURCES += \
	src/codec/codec.c \
	src/codec/codec.h \
	src/codec/plan/classify.c \
	src/codec/plan/classify.h \
	src/codec/plan/cm1_planner.c \
	src/codec/plan/entropy.h \
	src/codec/plan/jpeg.c \
	src/codec/plan/jpeg.h \
	src/codec/plan/noise.c \
	src/codec/plan/noise.h \
	src/codec/plan/noise_repeats.c \
	src/codec/plan/noise_repeats.h \
	src/codec/plan/plan.c \
	src/codec/plan/plan.h \
	src/codec/plan/planner.h \
	src/codec/plan/repeats.c \
	src/codec/plan/repeats.h \
	src/codec/plan/strides.c \
	src/codec/plan/strides.h \
	src/codec/select/duel.c \
	src/codec/select/duel.h \
	src/codec/select/fallback.c \
	src/codec/select/fallback.h \
	src/codec/select/levels.c \
	src/codec/select/levels.h \
	src/codec/select/measure.c \
	src/codec/select/redundancy.c \
	src/codec/select/redundancy.h \
	src/codec/select/sample.c \
	src/codec/select/sample.h \
	src/codec/select/sorting.c \
	src/codec/select/sorting.h \
	src/codec/select/trial.c \
	src/codec/select/trial.h \
	src/codec/table.c \
	src/codec/table.h

check_PROGRAMS += tests/unit/plan_test
TESTS += tests/unit/plan_test

check_PROGRAMS += tests/unit/choices_test
TESTS += tests/unit/choices_test

check_PROGRAMS += tests/unit/levels_test
TESTS += tests/unit/levels_test
tests_unit_levels_test_SOURCES = tests/unit/levels_test.c $(archive_kit)
tests_unit_levels_test_LDFLAGS = -Wl,--wrap=ZSTD_freeCCtx,--wrap=ZSTD_freeDCtx
