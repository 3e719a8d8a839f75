# format/ is frozen: it defines what the bytes mean. search/ is what only a writer decides.
libcore_la_SOURCES += \
	src/unwrap/depth.h \
	src/unwrap/peek.c src/unwrap/peek.h \
	src/unwrap/repertoire.h \
	src/unwrap/rewrapper.c src/unwrap/rewrapper.h \
	src/unwrap/sink.h \
	src/unwrap/unwrapper.c src/unwrap/unwrapper.h \
	src/unwrap/format/ascii85.c src/unwrap/format/ascii85.h \
	src/unwrap/format/base64.c src/unwrap/format/base64.h \
	src/unwrap/format/block_tally.h \
	src/unwrap/format/block_writer.c src/unwrap/format/block_writer.h \
	src/unwrap/format/chains.c src/unwrap/format/chains.h \
	src/unwrap/format/corrections.c src/unwrap/format/corrections.h \
	src/unwrap/format/deflate.h \
	src/unwrap/format/deflate_model.c src/unwrap/format/deflate_model.h \
	src/unwrap/format/escapes.c src/unwrap/format/escapes.h \
	src/unwrap/format/filter.c src/unwrap/format/filter.h \
	src/unwrap/format/form.h \
	src/unwrap/format/form_reader.c src/unwrap/format/form_reader.h \
	src/unwrap/format/header_model.c src/unwrap/format/header_model.h \
	src/unwrap/format/huffman.c src/unwrap/format/huffman.h \
	src/unwrap/format/open_stream.c src/unwrap/format/open_stream.h \
	src/unwrap/format/parameters.c src/unwrap/format/parameters.h \
	src/unwrap/format/png_chunks.c src/unwrap/format/png_chunks.h \
	src/unwrap/format/predictor.c src/unwrap/format/predictor.h \
	src/unwrap/format/rebuilder.c src/unwrap/format/rebuilder.h \
	src/unwrap/format/token_model.c src/unwrap/format/token_model.h \
	src/unwrap/search/analyser.c src/unwrap/search/analyser.h \
	src/unwrap/search/ascii85_reader.c src/unwrap/search/ascii85_reader.h \
	src/unwrap/search/backlog.h \
	src/unwrap/search/base64_reader.c src/unwrap/search/base64_reader.h \
	src/unwrap/search/block_estimate.c src/unwrap/search/block_estimate.h \
	src/unwrap/search/containers.c src/unwrap/search/containers.h \
	src/unwrap/search/escape_reader.c src/unwrap/search/escape_reader.h \
	src/unwrap/search/form_writer.c src/unwrap/search/form_writer.h \
	src/unwrap/search/gauge.c src/unwrap/search/gauge.h \
	src/unwrap/search/inflater.c src/unwrap/search/inflater.h \
	src/unwrap/search/input.h \
	src/unwrap/search/layer.c src/unwrap/search/layer.h \
	src/unwrap/search/match_estimate.c src/unwrap/search/match_estimate.h \
	src/unwrap/search/payoff.c src/unwrap/search/payoff.h \
	src/unwrap/search/png_reader.c src/unwrap/search/png_reader.h \
	src/unwrap/search/saving_estimate.c src/unwrap/search/saving_estimate.h \
	src/unwrap/search/scanner.c src/unwrap/search/scanner.h \
	src/unwrap/search/signatures.c src/unwrap/search/signatures.h

if HAVE_AVX2
libavx2_la_SOURCES += src/unwrap/search/x86/signatures_avx2.c
endif

unwrap_kit = tests/unit/unwrap_kit.c tests/unit/unwrap_kit.h \
	tests/unit/unwrap_samples.c tests/unit/unwrap_samples.h \
	tests/unit/picture_samples.c tests/unit/picture_samples.h
unwrap_tests = tests/unit/unwrap_form_test tests/unit/unwrap_predictor_test \
	tests/unit/unwrap_payoff_test tests/unit/unwrap_pictures_test tests/unit/unwrap_search_test \
	tests/fuzz/unwrap_test tests/fuzz/rewrap_test

tests_unit_unwrap_form_test_SOURCES = tests/unit/unwrap_form_test.c $(unwrap_kit)
tests_unit_unwrap_payoff_test_SOURCES = tests/unit/unwrap_payoff_test.c $(unwrap_kit)
tests_unit_unwrap_pictures_test_SOURCES = tests/unit/unwrap_pictures_test.c $(unwrap_kit)
tests_unit_unwrap_predictor_test_SOURCES = tests/unit/unwrap_predictor_test.c $(unwrap_kit)
tests_unit_unwrap_search_test_SOURCES = tests/unit/unwrap_search_test.c $(unwrap_kit)
tests_fuzz_unwrap_test_SOURCES = tests/fuzz/unwrap.c $(fuzz_driver) $(unwrap_kit)
tests_fuzz_unwrap_test_LDFLAGS = $(fuzz_wraps)
tests_fuzz_rewrap_test_SOURCES = tests/fuzz/rewrap.c tests/fuzz/driver.c $(unwrap_kit)
tests_unit_make_picture_SOURCES = tests/unit/make_picture.c $(unwrap_kit)
bench_unwrap_survey_SOURCES = bench/unwrap_survey.c $(unwrap_kit)

check_PROGRAMS += $(unwrap_tests) tests/unit/make-picture bench/unwrap_survey
TESTS += $(unwrap_tests)
