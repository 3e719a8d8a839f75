libcore_la_SOURCES += \
	src/methods/samples/arithmetic.h \
	src/methods/samples/array.c \
	src/methods/samples/array.h \
	src/methods/samples/block.c \
	src/methods/samples/block.h \
	src/methods/samples/filters.c \
	src/methods/samples/filters.h \
	src/methods/samples/numbers.h \
	src/methods/samples/pixels.h \
	src/methods/samples/plan.c \
	src/methods/samples/plan.h \
	src/methods/samples/portable/walk.c \
	src/methods/samples/regression.c \
	src/methods/samples/regression.h \
	src/methods/samples/scalar.h \
	src/methods/samples/state.h \
	src/methods/samples/survey.c \
	src/methods/samples/survey.h \
	src/methods/samples/symbol.h \
	src/methods/samples/walk.h

if HAVE_AVX2
libavx2_la_SOURCES += src/methods/samples/x86/walk.c
endif

if HAVE_NEON
libcore_la_SOURCES += src/methods/samples/arm/walk.c
endif

check_PROGRAMS += tests/unit/samples_test tests/unit/samples_plan_test
TESTS += tests/unit/samples_test tests/unit/samples_plan_test
array_kit = tests/unit/array_kit.c tests/unit/array_kit.h
tests_unit_samples_test_SOURCES = tests/unit/samples_test.c $(array_kit)
tests_unit_samples_plan_test_SOURCES = tests/unit/samples_plan_test.c $(array_kit)
