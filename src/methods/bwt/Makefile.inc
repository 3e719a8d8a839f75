libcore_la_SOURCES += \
	src/methods/bwt/block.c \
	src/methods/bwt/block.h \
	src/methods/bwt/ranks.c \
	src/methods/bwt/ranks.h
