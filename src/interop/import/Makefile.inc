# Other formats as a source of entries.
libinterop_a_SOURCES += \
	src/interop/import/acl_text.c src/interop/import/acl_text.h \
	src/interop/import/cpio_sum.c src/interop/import/cpio_sum.h \
	src/interop/import/decompressor.c src/interop/import/decompressor.h \
	src/interop/import/digest.c src/interop/import/digest.h \
	src/interop/import/duplicate_spool.c src/interop/import/duplicate_spool.h \
	src/interop/import/foreign.c src/interop/import/foreign.h \
	src/interop/import/foreign_state.h \
	src/interop/import/foreign_entry.c src/interop/import/foreign_entry.h \
	src/interop/import/foreign_sum.c src/interop/import/foreign_sum.h \
	src/interop/import/gunzip.c src/interop/import/gunzip.h \
	src/interop/import/import.c src/interop/import/import.h \
	src/interop/import/import_input.c src/interop/import/import_input.h \
	src/interop/import/import_source.c src/interop/import/import_source.h \
	src/interop/import/inodes.c src/interop/import/inodes.h \
	src/interop/import/pax.c src/interop/import/pax.h \
	src/interop/import/probe.c src/interop/import/probe.h \
	src/interop/import/probe_7zip.c \
	src/interop/import/probe_cab.c \
	src/interop/import/probe_iso.c \
	src/interop/import/probe_rar.c \
	src/interop/import/probe_xar.c \
	src/interop/import/probe_zip.c \
	src/interop/import/raw_input.h \
	src/interop/import/restorable.c src/interop/import/restorable.h \
	src/interop/import/rpm.c src/interop/import/rpm.h \
	src/interop/import/sink.c src/interop/import/sink.h \
	src/interop/import/spellings.c src/interop/import/spellings.h \
	src/interop/import/tar.c src/interop/import/tar.h \
	src/interop/import/tar_state.h \
	src/interop/import/tar_sparse.c src/interop/import/tar_sparse.h \
	src/interop/import/warc.c src/interop/import/warc.h \
	src/interop/import/zip_time.c src/interop/import/zip_time.h
