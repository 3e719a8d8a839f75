libcore_la_SOURCES += \
	src/dedup/anchors.c src/dedup/anchors.h \
	src/dedup/chunk_index.c src/dedup/chunk_index.h \
	src/dedup/chunker.c src/dedup/chunker.h \
	src/dedup/finder.c src/dedup/finder.h \
	src/dedup/gear.h \
	src/dedup/matcher.c src/dedup/matcher.h \
	src/dedup/picture.h \
	src/dedup/picture_table.c src/dedup/picture_table.h \
	src/dedup/sink.h
