libcore_la_SOURCES += \
	src/codec/codec.c \
	src/codec/codec.h \
	src/codec/pass.h \
	src/codec/plan/array_carry.c \
	src/codec/plan/array_carry.h \
	src/codec/plan/array_content.c \
	src/codec/plan/array_content.h \
	src/codec/plan/array_headers.c \
	src/codec/plan/array_headers.h \
	src/codec/plan/array_parts.c \
	src/codec/plan/array_parts.h \
	src/codec/plan/array_trial.c \
	src/codec/plan/array_trial.h \
	src/codec/plan/classify.c \
	src/codec/plan/classify.h \
	src/codec/plan/cm1_planner.c \
	src/codec/plan/entropy.h \
	src/codec/plan/form_commands.h \
	src/codec/plan/forms.c \
	src/codec/plan/forms.h \
	src/codec/plan/jpeg.c \
	src/codec/plan/jpeg.h \
	src/codec/plan/jpeg_planner.c \
	src/codec/plan/jpeg_planner.h \
	src/codec/plan/jpeg_stream.c \
	src/codec/plan/jpeg_stream.h \
	src/codec/plan/noise.c \
	src/codec/plan/noise.h \
	src/codec/plan/noise_repeats.c \
	src/codec/plan/noise_repeats.h \
	src/codec/plan/number_map.c \
	src/codec/plan/number_map.h \
	src/codec/plan/numbers_planner.c \
	src/codec/plan/numbers_planner.h \
	src/codec/plan/numerals.c \
	src/codec/plan/numerals.h \
	src/codec/plan/plain_view.c \
	src/codec/plan/plain_view.h \
	src/codec/plan/plan.c \
	src/codec/plan/plan.h \
	src/codec/plan/planner.h \
	src/codec/plan/repeats.c \
	src/codec/plan/repeats.h \
	src/codec/plan/row_reader.c \
	src/codec/plan/row_reader.h \
	src/codec/plan/samples_planner.c \
	src/codec/plan/samples_planner.h \
	src/codec/plan/strides.c \
	src/codec/plan/strides.h \
	src/codec/select/choice.c \
	src/codec/select/choice.h \
	src/codec/select/duel.c \
	src/codec/select/duel.h \
	src/codec/select/fallback.c \
	src/codec/select/fallback.h \
	src/codec/select/jpeg_prospect.c src/codec/select/jpeg_prospect.h \
	src/codec/select/levels.c \
	src/codec/select/levels.h \
	src/codec/select/measure.c \
	src/codec/select/numbers_trial.c \
	src/codec/select/numbers_trial.h \
	src/codec/select/orders.c \
	src/codec/select/orders.h \
	src/codec/select/redundancy.c \
	src/codec/select/redundancy.h \
	src/codec/select/sample.c \
	src/codec/select/sample.h \
	src/codec/select/sorting.c \
	src/codec/select/sorting.h \
	src/codec/select/split_coder.c \
	src/codec/select/split_coder.h \
	src/codec/select/trial.c \
	src/codec/select/trial.h \
	src/codec/table.c \
	src/codec/table.h

check_PROGRAMS += tests/unit/plan_test tests/unit/jpeg_stream_test
TESTS += tests/unit/plan_test tests/unit/jpeg_stream_test

check_PROGRAMS += tests/unit/choices_test
TESTS += tests/unit/choices_test

check_PROGRAMS += tests/unit/levels_test
TESTS += tests/unit/levels_test
tests_unit_levels_test_SOURCES = tests/unit/levels_test.c $(archive_kit)
tests_unit_levels_test_LDFLAGS = -Wl,--wrap=ZSTD_freeCCtx,--wrap=ZSTD_freeDCtx
