# Entries as lines of text.
pps_SOURCES += \
	src/cli/listing/listing.c src/cli/listing/listing.h \
	src/cli/listing/reporter.c src/cli/listing/reporter.h \
	src/cli/listing/snapshot_lines.c src/cli/listing/snapshot_lines.h \
	src/cli/listing/tree_order.c src/cli/listing/tree_order.h \
	src/cli/listing/wrappers.h
