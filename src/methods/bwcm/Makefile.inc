libcore_la_SOURCES += \
	src/methods/bwcm/block.c \
	src/methods/bwcm/block.h \
	src/methods/bwcm/column.c \
	src/methods/bwcm/column.h \
	src/methods/bwcm/transform.c \
	src/methods/bwcm/transform.h \
	src/methods/bwcm/tree.c \
	src/methods/bwcm/tree.h
