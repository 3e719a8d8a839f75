libcore_la_SOURCES += \
	src/codec/classify.h \
	src/codec/codec.h \
	src/codec/methods.h
