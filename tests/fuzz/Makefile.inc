# Each target is linked twice: with libFuzzer by `make fuzz`, and with driver.c as a test.
FUZZ_SECONDS = 600
FUZZ_JOBS = 2
FUZZ_TARGETS = container encryption folder folder_damage $(fuzz_method_targets) jpeg samples \
	unwrap rewrap pictures probes $(fuzz_program_targets)

fuzz_method_targets = cm1 ppm bwt bwcm zstd numbers
fuzz_program_targets = extract tar import
fuzz_imports = tests/fuzz/imports.c tests/fuzz/imports.h
fuzz_blocks = tests/fuzz/blocks.c tests/fuzz/blocks.h
fuzz_kit = tests/fuzz/target.h tests/fuzz/wraps.c tests/fuzz/wraps.h
fuzz_driver = tests/fuzz/driver.c $(fuzz_kit)
fuzz_wraps = -Wl,--wrap=pps_trie_init,--wrap=pps_arena_take,--wrap=pps_codec_decode
fuzz_tests = tests/fuzz/container_test tests/fuzz/cm1_test tests/fuzz/ppm_test \
	tests/fuzz/folder_test tests/fuzz/folder_damage_test \
	tests/fuzz/encryption_test tests/fuzz/bwt_test tests/fuzz/bwcm_test tests/fuzz/zstd_test \
	tests/fuzz/jpeg_test tests/fuzz/samples_test tests/fuzz/numbers_test \
	tests/fuzz/pictures_test tests/fuzz/probes_test \
	tests/fuzz/extract_test tests/fuzz/tar_test tests/fuzz/import_test

tests_fuzz_container_test_SOURCES = tests/fuzz/container.c $(fuzz_driver) $(archive_trees) $(array_kit)
tests_fuzz_container_test_LDFLAGS = $(fuzz_wraps)
tests_fuzz_encryption_test_SOURCES = tests/fuzz/encryption.c $(fuzz_driver) $(archive_kit)
tests_fuzz_encryption_test_LDFLAGS = $(fuzz_wraps)
tests_fuzz_folder_test_SOURCES = tests/fuzz/folder.c $(fuzz_driver) $(folder_kit)
tests_fuzz_folder_test_LDFLAGS = $(fuzz_wraps)
tests_fuzz_folder_damage_test_SOURCES = tests/fuzz/folder_damage.c $(fuzz_driver) $(folder_kit)
tests_fuzz_folder_damage_test_LDFLAGS = $(fuzz_wraps)
tests_fuzz_cm1_test_SOURCES = tests/fuzz/cm1.c $(fuzz_driver) $(fuzz_blocks)
tests_fuzz_cm1_test_LDFLAGS = $(fuzz_wraps)
tests_fuzz_ppm_test_SOURCES = tests/fuzz/ppm.c $(fuzz_driver) $(fuzz_blocks)
tests_fuzz_ppm_test_LDFLAGS = $(fuzz_wraps)
tests_fuzz_bwt_test_SOURCES = tests/fuzz/bwt.c $(fuzz_driver) $(fuzz_blocks)
tests_fuzz_bwt_test_LDFLAGS = $(fuzz_wraps)
tests_fuzz_bwcm_test_SOURCES = tests/fuzz/bwcm.c $(fuzz_driver) $(fuzz_blocks)
tests_fuzz_bwcm_test_LDFLAGS = $(fuzz_wraps)
tests_fuzz_zstd_test_SOURCES = tests/fuzz/zstd.c $(fuzz_driver) $(fuzz_blocks)
tests_fuzz_zstd_test_LDFLAGS = $(fuzz_wraps)
tests_fuzz_jpeg_test_SOURCES = tests/fuzz/jpeg.c $(fuzz_driver)
tests_fuzz_jpeg_test_LDFLAGS = $(fuzz_wraps)
tests_fuzz_samples_test_SOURCES = tests/fuzz/samples.c $(fuzz_driver) $(array_kit)
tests_fuzz_samples_test_LDFLAGS = $(fuzz_wraps)
tests_fuzz_numbers_test_SOURCES = tests/fuzz/numbers.c $(fuzz_driver) $(fuzz_blocks)
tests_fuzz_numbers_test_LDFLAGS = $(fuzz_wraps)
tests_fuzz_pictures_test_SOURCES = tests/fuzz/pictures.c $(fuzz_driver) $(archive_kit) $(unwrap_kit)
tests_fuzz_pictures_test_LDFLAGS = $(fuzz_wraps)
tests_fuzz_probes_test_SOURCES = tests/fuzz/probes.c $(fuzz_driver) $(array_kit)
tests_fuzz_probes_test_LDFLAGS = $(fuzz_wraps)
tests_fuzz_extract_test_SOURCES = tests/fuzz/extract.c $(fuzz_driver) $(archive_kit)
tests_fuzz_extract_test_LDFLAGS = $(fuzz_wraps)
tests_fuzz_extract_test_LDADD = tests/libsupport.a $(pps_LDADD)
tests_fuzz_tar_test_SOURCES = tests/fuzz/tar.c $(fuzz_driver) $(fuzz_imports) $(archive_kit)
tests_fuzz_tar_test_LDFLAGS = $(fuzz_wraps)
tests_fuzz_tar_test_LDADD = tests/libsupport.a $(pps_LDADD)
tests_fuzz_import_test_SOURCES = tests/fuzz/import.c $(fuzz_driver) $(fuzz_imports) $(archive_kit)
tests_fuzz_import_test_LDFLAGS = $(fuzz_wraps)
tests_fuzz_import_test_LDADD = tests/libsupport.a $(pps_LDADD)

check_PROGRAMS += $(fuzz_tests)
TESTS += $(fuzz_tests)
EXTRA_DIST += tests/fuzz/fuzz.mk

.PHONY: fuzz clean-fuzz
fuzz: $(fuzz_tests) tests/fuzz/unwrap_test tests/fuzz/rewrap_test
	$(MKDIR_P) fuzz
	$(MAKE) -s -k -j$(FUZZ_JOBS) -C fuzz -f '$(abs_srcdir)/tests/fuzz/fuzz.mk' \
		SOURCE='$(abs_srcdir)' TARGETS='$(FUZZ_TARGETS)' SECONDS='$(FUZZ_SECONDS)' \
		SOURCES='$(libcore_la_SOURCES) $(libavx2_la_SOURCES) $(tests_libsupport_a_SOURCES) $(archive_trees) $(folder_kit) $(unwrap_kit) $(array_kit) $(fuzz_kit)' \
		FLAGS='-std=c11 -I.. -I$(abs_srcdir)/src -I$(abs_srcdir)/tests $(AM_CPPFLAGS)' \
		AVX2_CFLAGS='$(AVX2_CFLAGS)' METHOD_TARGETS='$(fuzz_method_targets)' \
		PROGRAM_TARGETS='$(fuzz_program_targets)' \
		PROGRAM_SOURCES='$(libdisk_a_SOURCES) $(libinterop_a_SOURCES) $(fuzz_imports)' \
		LINK='$(fuzz_wraps) $(LIBARCHIVE_LIBS) $(ZLIB_LIBS) $(XXHASH_LIBS) $(DIVSUFSORT_LIBS) $(ZSTD_LIBS) $(ISAL_LIBS) $(SODIUM_LIBS) $(LIBS)'

clean-local: clean-fuzz
clean-fuzz:
	rm -rf fuzz
