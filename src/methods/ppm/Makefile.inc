libcore_la_SOURCES += \
	src/methods/ppm/block.c \
	src/methods/ppm/block.h \
	src/methods/ppm/deterministic.c \
	src/methods/ppm/deterministic.h \
	src/methods/ppm/estimator.c \
	src/methods/ppm/estimator.h \
	src/methods/ppm/rivals.c \
	src/methods/ppm/rivals.h \
	src/methods/ppm/rules.h \
	src/methods/ppm/update.c \
	src/methods/ppm/update.h

ppm_tests = tests/unit/calgary_test tests/unit/ppm_codec_test tests/unit/ppm_model_test
check_PROGRAMS += $(ppm_tests)
TESTS += $(ppm_tests)
tests_unit_ppm_model_test_SOURCES = \
	tests/unit/naive_ppm.c tests/unit/naive_ppm.h \
	tests/unit/ppm_model_test.c
tests_unit_ppm_model_test_LDADD = $(LDADD) -lm
