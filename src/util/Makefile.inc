libcore_la_SOURCES += \
	src/util/arena.c src/util/arena.h \
	src/util/array.c src/util/array.h \
	src/util/assertion.h \
	src/util/buffer.c src/util/buffer.h \
	src/util/checksum.c src/util/checksum.h \
	src/util/compiler.h \
	src/util/cpu.h \
	src/util/descriptor.c src/util/descriptor.h \
	src/util/endian.h \
	src/util/hash_table.c src/util/hash_table.h \
	src/util/large_memory.c src/util/large_memory.h \
	src/util/numbers.h \
	src/util/pool.c src/util/pool.h \
	src/util/prefix.h \
	src/util/relay.c src/util/relay.h \
	src/util/string_table.c src/util/string_table.h \
	src/util/temporary_file.c src/util/temporary_file.h \
	src/util/thread.c src/util/thread.h \
	src/util/watch.h

check_PROGRAMS += tests/unit/containers_test tests/unit/relay_test
TESTS += tests/unit/containers_test tests/unit/relay_test
tests_unit_relay_test_LDFLAGS = -Wl,--wrap=pthread_create
