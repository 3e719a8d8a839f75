# Other formats as a sink of entries.
libinterop_a_SOURCES += \
	src/interop/export/convert.c src/interop/export/convert.h \
	src/interop/export/encoder.c src/interop/export/encoder.h \
	src/interop/export/export.c src/interop/export/export.h \
	src/interop/export/formats.c src/interop/export/formats.h \
	src/interop/export/order.c src/interop/export/order.h \
	src/interop/export/pax_attributes.c src/interop/export/pax_attributes.h \
	src/interop/export/pax_time.c src/interop/export/pax_time.h
