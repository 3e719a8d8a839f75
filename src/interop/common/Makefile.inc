# What import and export share.
libinterop_a_SOURCES += \
	src/interop/common/big_endian.h \
	src/interop/common/entry_store.c src/interop/common/entry_store.h \
	src/interop/common/library.c src/interop/common/library.h \
	src/interop/common/names.c src/interop/common/names.h \
	src/interop/common/pax_record.c src/interop/common/pax_record.h \
	src/interop/common/spool.c src/interop/common/spool.h \
	src/interop/common/tar_header.c src/interop/common/tar_header.h
