libcore_la_SOURCES += \
	src/util/arena.c src/util/arena.h \
	src/util/assertion.h \
	src/util/buffer.c src/util/buffer.h \
	src/util/checksum.c src/util/checksum.h \
	src/util/compiler.h \
	src/util/cpu.h \
	src/util/endian.h \
	src/util/numbers.h \
	src/util/pool.c src/util/pool.h \
	src/util/string_table.c src/util/string_table.h \
	src/util/stripes.h \
	src/util/watch.h
