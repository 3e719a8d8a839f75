libcore_la_SOURCES += \
	src/archive/edit/copy.c \
	src/archive/edit/mover.c src/archive/edit/mover.h \
	src/archive/edit/relocation.c src/archive/edit/relocation.h \
	src/archive/edit/tombstones.c src/archive/edit/tombstones.h \
	src/archive/encryption/envelope.c src/archive/encryption/envelope.h \
	src/archive/encryption/inner_stream.c src/archive/encryption/inner_stream.h \
	src/archive/encryption/keys.c src/archive/encryption/keys.h \
	src/archive/encryption/opener.c src/archive/encryption/opener.h \
	src/archive/encryption/rekey.c \
	src/archive/encryption/sealed_record.c src/archive/encryption/sealed_record.h \
	src/archive/encryption/sealer.c src/archive/encryption/sealer.h \
	src/archive/entry.c src/archive/entry.h \
	src/archive/failure.c src/archive/failure.h \
	src/archive/format/format.h \
	src/archive/format/metadata.h \
	src/archive/format/metadata_read.c \
	src/archive/format/metadata_write.c \
	src/archive/format/record.c src/archive/format/record.h \
	src/archive/format/runs.c src/archive/format/runs.h \
	src/archive/format/snapshot_record.c src/archive/format/snapshot_record.h \
	src/archive/in_memory.c \
	src/archive/io.c src/archive/io.h \
	src/archive/options.c src/archive/options.h \
	src/archive/read/block_cache.c src/archive/read/block_cache.h \
	src/archive/read/block_decoder.c src/archive/read/block_decoder.h \
	src/archive/read/block_parser.c src/archive/read/block_parser.h \
	src/archive/read/catalog.c src/archive/read/catalog.h \
	src/archive/read/contents_reader.c src/archive/read/contents_reader.h \
	src/archive/read/locations.c src/archive/read/locations.h \
	src/archive/read/lookback.c src/archive/read/lookback.h \
	src/archive/read/plan.c src/archive/read/plan.h \
	src/archive/read/readahead.c src/archive/read/readahead.h \
	src/archive/read/reader.c src/archive/read/reader.h \
	src/archive/read/resync.c src/archive/read/resync.h \
	src/archive/read/scanner.c src/archive/read/scanner.h \
	src/archive/read/stored_reader.c src/archive/read/stored_reader.h \
	src/archive/recovery/recovery.c src/archive/recovery/recovery.h \
	src/archive/repair/realign.c src/archive/repair/realign.h \
	src/archive/repair/repair.c \
	src/archive/repair/search.c src/archive/repair/search.h \
	src/archive/scheduler.c src/archive/scheduler.h \
	src/archive/snapshot/chunk_writer.c src/archive/snapshot/chunk_writer.h \
	src/archive/snapshot/index_checker.c src/archive/snapshot/index_checker.h \
	src/archive/snapshot/manifest_writer.c src/archive/snapshot/manifest_writer.h \
	src/archive/snapshot/prune.c src/archive/snapshot/prune.h \
	src/archive/snapshot/reuse.c src/archive/snapshot/reuse.h \
	src/archive/snapshot/series.c src/archive/snapshot/series.h \
	src/archive/snapshot/snapshot_reader.c src/archive/snapshot/snapshot_reader.h \
	src/archive/snapshot/snapshot_writer.c src/archive/snapshot/snapshot_writer.h \
	src/archive/snapshot/timeline.c src/archive/snapshot/timeline.h \
	src/archive/snapshot/version.c src/archive/snapshot/version.h \
	src/archive/spill.c src/archive/spill.h \
	src/archive/write/archive_end.c \
	src/archive/write/block_encoder.c src/archive/write/block_encoder.h \
	src/archive/write/budget.c src/archive/write/budget.h \
	src/archive/write/contents_writer.c src/archive/write/contents_writer.h \
	src/archive/write/filler.c src/archive/write/filler.h \
	src/archive/write/history.c src/archive/write/history.h \
	src/archive/write/record_writer.c src/archive/write/record_writer.h \
	src/archive/write/splitter.c src/archive/write/splitter.h \
	src/archive/write/writer.c src/archive/write/writer.h

archive_tests = \
	tests/unit/archive_test \
	tests/unit/archive_copies_test \
	tests/unit/archive_damage_test \
	tests/unit/archive_edit_test \
	tests/unit/archive_encryption_test \
	tests/unit/archive_history_test \
	tests/unit/archive_hostile_test \
	tests/unit/archive_memory_test \
	tests/unit/archive_shift_test \
	tests/unit/archive_snapshot_test
archive_kit = tests/unit/archive_kit.c tests/unit/archive_kit.h
archive_trees = tests/unit/archive_trees.c tests/unit/archive_trees.h $(archive_kit)
tests_unit_archive_history_test_SOURCES = tests/unit/archive_history_test.c $(archive_trees)
tests_unit_archive_snapshot_test_SOURCES = tests/unit/archive_snapshot_test.c $(archive_trees)
tests_unit_archive_copies_test_SOURCES = tests/unit/archive_copies_test.c $(archive_kit)
tests_unit_archive_hostile_test_SOURCES = tests/unit/archive_hostile_test.c $(archive_kit)
tests_unit_archive_test_SOURCES = tests/unit/archive_test.c $(archive_kit) \
	tests/unit/unwrap_samples.c tests/unit/unwrap_samples.h
tests_unit_archive_damage_test_SOURCES = tests/unit/archive_damage_test.c $(archive_kit)
tests_unit_archive_edit_test_SOURCES = tests/unit/archive_edit_test.c $(archive_kit)
tests_unit_archive_encryption_test_SOURCES = tests/unit/archive_encryption_test.c $(archive_kit)
tests_unit_archive_encryption_test_LDFLAGS = -Wl,--wrap=crypto_pwhash
tests_unit_archive_shift_test_SOURCES = tests/unit/archive_shift_test.c $(archive_kit)
tests_unit_archive_memory_test_SOURCES = tests/unit/archive_memory_test.c $(archive_trees)
tests_unit_archive_memory_test_LDFLAGS = -Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc

check_PROGRAMS += $(archive_tests) examples/history examples/pack examples/show
TESTS += $(archive_tests) tests/cli/examples.sh
EXTRA_DIST += tests/cli/examples.sh
EXTRA_DIST += format-spec/container.md
