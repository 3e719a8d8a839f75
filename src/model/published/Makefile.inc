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

check_PROGRAMS += tests/unit/calgary_test
TESTS += tests/unit/calgary_test
