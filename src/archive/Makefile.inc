libcore_la_SOURCES += \
	src/archive/budget.c src/archive/budget.h \
	src/archive/buffers.c \
	src/archive/catalog.c src/archive/catalog.h \
	src/archive/contents.c src/archive/contents.h \
	src/archive/copy.c \
	src/archive/crew.c src/archive/crew.h \
	src/archive/cuts.c src/archive/cuts.h \
	src/archive/entry.c src/archive/entry.h \
	src/archive/failure.c src/archive/failure.h \
	src/archive/feed.c src/archive/feed.h \
	src/archive/format.h \
	src/archive/ghosts.c src/archive/ghosts.h \
	src/archive/lookback.c src/archive/lookback.h \
	src/archive/metadata.h \
	src/archive/metadata_read.c \
	src/archive/metadata_write.c \
	src/archive/options.c src/archive/options.h \
	src/archive/output.c src/archive/output.h \
	src/archive/packer.c src/archive/packer.h \
	src/archive/port.c src/archive/port.h \
	src/archive/reader.c src/archive/reader.h \
	src/archive/realign.c src/archive/realign.h \
	src/archive/record.c src/archive/record.h \
	src/archive/recovery.c src/archive/recovery.h \
	src/archive/repair.c \
	src/archive/resync.c src/archive/resync.h \
	src/archive/scanner.c src/archive/scanner.h \
	src/archive/search.c src/archive/search.h \
	src/archive/unpack.c src/archive/unpack.h \
	src/archive/walk.c src/archive/walk.h \
	src/archive/writer.c src/archive/writer.h

archive_tests = \
	tests/unit/archive_test \
	tests/unit/archive_damage_test \
	tests/unit/archive_edit_test \
	tests/unit/archive_memory_test \
	tests/unit/archive_shift_test
archive_kit = tests/unit/archive_kit.c tests/unit/archive_kit.h
tests_unit_archive_test_SOURCES = tests/unit/archive_test.c $(archive_kit)
tests_unit_archive_damage_test_SOURCES = tests/unit/archive_damage_test.c $(archive_kit)
tests_unit_archive_edit_test_SOURCES = tests/unit/archive_edit_test.c $(archive_kit)
tests_unit_archive_shift_test_SOURCES = tests/unit/archive_shift_test.c $(archive_kit)
tests_unit_archive_memory_test_SOURCES = tests/unit/archive_memory_test.c $(archive_kit)
tests_unit_archive_memory_test_LDFLAGS = -Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc

check_PROGRAMS += $(archive_tests) examples/pack examples/show
TESTS += $(archive_tests) tests/cli/examples.sh
EXTRA_DIST += tests/cli/examples.sh
EXTRA_DIST += format-spec/container.md
