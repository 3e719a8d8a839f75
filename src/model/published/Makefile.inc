libcore_la_SOURCES += \
	src/codec/analysis.c \
	src/codec/blocksort.c \
	src/codec/blocksort_ranks.c src/codec/blocksort_ranks.h \
	src/codec/packed.h \
	src/codec/published.c src/codec/published.h \
	src/model/published/deterministic.c src/model/published/deterministic.h \
	src/model/published/estimator.c src/model/published/estimator.h \
	src/model/published/rivals.c src/model/published/rivals.h \
	src/model/published/rules.h \
	src/model/published/update.c src/model/published/update.h

published_tests = \
	tests/unit/calgary_test \
	tests/unit/published_codec_test \
	tests/unit/published_model_test
check_PROGRAMS += $(published_tests)
TESTS += $(published_tests)
tests_unit_published_model_test_SOURCES = \
	tests/unit/naive_ppm.c tests/unit/naive_ppm.h \
	tests/unit/published_model_test.c
tests_unit_published_model_test_LDADD = $(LDADD) -lm
EXTRA_DIST += docs/methods.md format-spec/published.md
