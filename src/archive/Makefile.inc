libcore_la_SOURCES += \
	src/archive/api/classify.c \
	src/archive/api/descriptor_stream.c \
	src/archive/api/file.c \
	src/archive/api/folder_upkeep.c src/archive/api/folder_upkeep.h \
	src/archive/api/in_memory.c \
	src/archive/api/program_inodes.h \
	src/archive/api/program.h \
	src/archive/api/program_volumes.c src/archive/api/program_volumes.h \
	src/archive/api/reader.c src/archive/api/reader.h \
	src/archive/api/rewriter.c \
	src/archive/api/writer.c src/archive/api/writer.h \
	src/archive/base/entry.c src/archive/base/entry.h \
	src/archive/base/failure.c src/archive/base/failure.h \
	src/archive/base/limits.h \
	src/archive/base/memory.c src/archive/base/memory.h \
	src/archive/base/options.c src/archive/base/options.h \
	src/archive/base/part.h \
	src/archive/base/progress.c src/archive/base/progress.h \
	src/archive/base/volume_table.h \
	src/archive/base/workers.c src/archive/base/workers.h \
	src/archive/blocks/block_builder.c src/archive/blocks/block_builder.h \
	src/archive/blocks/block_cache.c src/archive/blocks/block_cache.h \
	src/archive/blocks/block_decoder.c src/archive/blocks/block_decoder.h \
	src/archive/blocks/block_scanner.c src/archive/blocks/block_scanner.h \
	src/archive/blocks/block_sink.c src/archive/blocks/block_sink.h \
	src/archive/blocks/block_store.c src/archive/blocks/block_store.h \
	src/archive/blocks/block_table.c src/archive/blocks/block_table.h \
	src/archive/blocks/budget.c src/archive/blocks/budget.h \
	src/archive/blocks/look_ahead.c src/archive/blocks/look_ahead.h \
	src/archive/blocks/splitter.c src/archive/blocks/splitter.h \
	src/archive/blocks/written_blocks.c src/archive/blocks/written_blocks.h \
	src/archive/entries/archive_input.c src/archive/entries/archive_input.h \
	src/archive/entries/archive_output.c src/archive/entries/archive_output.h \
	src/archive/entries/catalog.c src/archive/entries/catalog.h \
	src/archive/entries/contents_writer.c src/archive/entries/contents_writer.h \
	src/archive/entries/entry_cursor.c src/archive/entries/entry_cursor.h \
	src/archive/entries/entry_handle.c src/archive/entries/entry_handle.h \
	src/archive/entries/entry_writer.c src/archive/entries/entry_writer.h \
	src/archive/entries/locations.c src/archive/entries/locations.h \
	src/archive/entries/picture_gatherer.c src/archive/entries/picture_gatherer.h \
	src/archive/entries/read_plan.c src/archive/entries/read_plan.h \
	src/archive/folder/check.c src/archive/folder/check.h \
	src/archive/folder/data_writer.c src/archive/folder/data_writer.h \
	src/archive/folder/files.c src/archive/folder/files.h \
	src/archive/folder/folder.c src/archive/folder/folder.h \
	src/archive/folder/image.c src/archive/folder/image.h \
	src/archive/folder/inventory.c src/archive/folder/inventory.h \
	src/archive/folder/known_chunks.c src/archive/folder/known_chunks.h \
	src/archive/folder/lineage.c src/archive/folder/lineage.h \
	src/archive/folder/placement.c src/archive/folder/placement.h \
	src/archive/folder/table_cache.c src/archive/folder/table_cache.h \
	src/archive/format/folder_items.c src/archive/format/folder_items.h \
	src/archive/format/format.h \
	src/archive/format/metadata.h \
	src/archive/format/metadata_read.c \
	src/archive/format/metadata_write.c \
	src/archive/format/record.c src/archive/format/record.h \
	src/archive/format/recovery_record.c src/archive/format/recovery_record.h \
	src/archive/format/runs.c src/archive/format/runs.h \
	src/archive/format/sealed_record.c src/archive/format/sealed_record.h \
	src/archive/format/snapshot_record.c src/archive/format/snapshot_record.h \
	src/archive/random/name_tree.c src/archive/random/name_tree.h \
	src/archive/random/random_reader.c src/archive/random/random_reader.h \
	src/archive/random/range_reader.c src/archive/random/range_reader.h \
	src/archive/random/rebuilt_entries.c src/archive/random/rebuilt_entries.h \
	src/archive/random/shared_input.c src/archive/random/shared_input.h \
	src/archive/reading/sequential_reader.c src/archive/reading/sequential_reader.h \
	src/archive/records/cover.c src/archive/records/cover.h \
	src/archive/records/parity.c src/archive/records/parity.h \
	src/archive/records/rebuild_header.c src/archive/records/rebuild_header.h \
	src/archive/records/record_writer.c src/archive/records/record_writer.h \
	src/archive/records/repair_record.c src/archive/records/repair_record.h \
	src/archive/records/resync.c src/archive/records/resync.h \
	src/archive/records/walker.c src/archive/records/walker.h \
	src/archive/sealing/inner_storage.c src/archive/sealing/inner_storage.h \
	src/archive/sealing/keys.c src/archive/sealing/keys.h \
	src/archive/sealing/outer_walk.c src/archive/sealing/outer_walk.h \
	src/archive/sealing/record_sink.c src/archive/sealing/record_sink.h \
	src/archive/sealing/sealer.c src/archive/sealing/sealer.h \
	src/archive/sealing/unsealer.c src/archive/sealing/unsealer.h \
	src/archive/snapshots/carry.c src/archive/snapshots/carry.h \
	src/archive/snapshots/chunk_writer.c src/archive/snapshots/chunk_writer.h \
	src/archive/snapshots/folder_run.c src/archive/snapshots/folder_run.h \
	src/archive/snapshots/history.c src/archive/snapshots/history.h \
	src/archive/snapshots/index_checker.c src/archive/snapshots/index_checker.h \
	src/archive/snapshots/manifest_writer.c src/archive/snapshots/manifest_writer.h \
	src/archive/snapshots/path_ranges.c src/archive/snapshots/path_ranges.h \
	src/archive/snapshots/relocation.c src/archive/snapshots/relocation.h \
	src/archive/snapshots/replay.c src/archive/snapshots/replay.h \
	src/archive/snapshots/reuse.c src/archive/snapshots/reuse.h \
	src/archive/snapshots/running_crc.c src/archive/snapshots/running_crc.h \
	src/archive/snapshots/snapshot_reader.c src/archive/snapshots/snapshot_reader.h \
	src/archive/snapshots/snapshot_writer.c src/archive/snapshots/snapshot_writer.h \
	src/archive/snapshots/timeline.c src/archive/snapshots/timeline.h \
	src/archive/snapshots/tree_file.h \
	src/archive/snapshots/tree_reader.c src/archive/snapshots/tree_reader.h \
	src/archive/snapshots/tree_writer.c src/archive/snapshots/tree_writer.h \
	src/archive/snapshots/version.c src/archive/snapshots/version.h \
	src/archive/storage/folder_calls.h \
	src/archive/storage/local_folder.c \
	src/archive/storage/lookback.c src/archive/storage/lookback.h \
	src/archive/storage/memory.c src/archive/storage/memory.h \
	src/archive/storage/spill.c src/archive/storage/spill.h \
	src/archive/storage/storage.c src/archive/storage/storage.h \
	src/archive/storage/stream.c src/archive/storage/stream.h \
	src/archive/storage/temporary.c src/archive/storage/temporary.h \
	src/archive/storage/view.c src/archive/storage/view.h \
	src/archive/storage/volumes.c src/archive/storage/volumes.h \
	src/archive/upkeep/copy.c src/archive/upkeep/copy.h \
	src/archive/upkeep/fates.c src/archive/upkeep/fates.h \
	src/archive/upkeep/folder_needs.c src/archive/upkeep/folder_needs.h \
	src/archive/upkeep/folder_notes.c src/archive/upkeep/folder_notes.h \
	src/archive/upkeep/folder_prune.c src/archive/upkeep/folder_prune.h \
	src/archive/upkeep/folder_repair.c src/archive/upkeep/folder_repair.h \
	src/archive/upkeep/folder_rewrite.c src/archive/upkeep/folder_rewrite.h \
	src/archive/upkeep/live_bytes.c src/archive/upkeep/live_bytes.h \
	src/archive/upkeep/mend.c src/archive/upkeep/mend.h \
	src/archive/upkeep/mended_copy.c src/archive/upkeep/mended_copy.h \
	src/archive/upkeep/prune.c src/archive/upkeep/prune.h \
	src/archive/upkeep/realign.c src/archive/upkeep/realign.h \
	src/archive/upkeep/rekey.c src/archive/upkeep/rekey.h \
	src/archive/upkeep/repair.c src/archive/upkeep/repair.h \
	src/archive/upkeep/sector_search.c src/archive/upkeep/sector_search.h \
	src/archive/upkeep/tombstones.c src/archive/upkeep/tombstones.h \
	src/archive/upkeep/transfer.c src/archive/upkeep/transfer.h \
	src/archive/upkeep/verify.c src/archive/upkeep/verify.h \
	src/archive/upkeep/verify_part.c src/archive/upkeep/verify_part.h \
	src/archive/upkeep/volume_headers.c src/archive/upkeep/volume_headers.h \
	src/archive/upkeep/volume_parity.c src/archive/upkeep/volume_parity.h \
	src/archive/upkeep/volume_survey.c src/archive/upkeep/volume_survey.h \
	src/archive/upkeep/volume_walk.c src/archive/upkeep/volume_walk.h

archive_tests = \
	tests/unit/archive_test \
	tests/unit/archive_copies_test \
	tests/unit/archive_damage_test \
	tests/unit/archive_edit_test \
	tests/unit/archive_encryption_test \
	tests/unit/archive_handles_test \
	tests/unit/archive_history_test \
	tests/unit/archive_hostile_test \
	tests/unit/archive_memory_test \
	tests/unit/archive_ranges_test \
	tests/unit/archive_repair_test \
	tests/unit/archive_shift_test \
	tests/unit/archive_specialists_test \
	tests/unit/archive_snapshot_test \
	tests/unit/archive_writer_test \
	tests/unit/folder_faults_test \
	tests/unit/folder_hosts_test \
	tests/unit/folder_races_test \
	tests/unit/folder_test
folder_kit = tests/unit/folder_kit.c tests/unit/folder_kit.h
tests_unit_folder_faults_test_SOURCES = tests/unit/folder_faults_test.c $(folder_kit)
tests_unit_folder_hosts_test_SOURCES = tests/unit/folder_hosts_test.c $(folder_kit)
tests_unit_folder_races_test_SOURCES = tests/unit/folder_races_test.c $(folder_kit)
tests_unit_folder_test_SOURCES = tests/unit/folder_test.c $(folder_kit)
archive_kit = tests/unit/archive_kit.c tests/unit/archive_kit.h
archive_trees = tests/unit/archive_trees.c tests/unit/archive_trees.h $(archive_kit)
tests_unit_archive_history_test_SOURCES = tests/unit/archive_history_test.c $(archive_trees)
tests_unit_archive_repair_test_SOURCES = tests/unit/archive_repair_test.c $(archive_trees)
tests_unit_archive_handles_test_SOURCES = tests/unit/archive_handles_test.c $(archive_kit)
tests_unit_archive_ranges_test_SOURCES = tests/unit/archive_ranges_test.c $(archive_kit) \
	tests/unit/picture_samples.c tests/unit/unwrap_samples.c tests/unit/unwrap_samples.h
tests_unit_archive_writer_test_SOURCES = tests/unit/archive_writer_test.c $(archive_kit)
tests_unit_archive_snapshot_test_SOURCES = tests/unit/archive_snapshot_test.c $(archive_trees)
tests_unit_archive_specialists_test_SOURCES = tests/unit/archive_specialists_test.c \
	$(archive_kit) $(array_kit)
tests_unit_archive_copies_test_SOURCES = tests/unit/archive_copies_test.c $(archive_kit)
tests_unit_archive_hostile_test_SOURCES = tests/unit/archive_hostile_test.c $(archive_kit)
tests_unit_archive_test_SOURCES = tests/unit/archive_test.c $(archive_kit) \
	tests/unit/picture_samples.c tests/unit/unwrap_samples.c tests/unit/unwrap_samples.h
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
