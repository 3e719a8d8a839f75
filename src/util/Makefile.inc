libcore_la_SOURCES += \
	src/util/buffer.c src/util/buffer.h \
	src/util/compiler.h \
	src/util/endian.h \
	src/util/watch.h
