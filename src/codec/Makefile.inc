libcore_la_SOURCES += \
	src/codec/classify.h \
	src/codec/codec.c src/codec/codec.h \
	src/codec/family.h \
	src/codec/methods.c src/codec/methods.h
