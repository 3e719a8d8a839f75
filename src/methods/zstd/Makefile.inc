libcore_la_SOURCES += \
	src/methods/zstd/block.c \
	src/methods/zstd/block.h
