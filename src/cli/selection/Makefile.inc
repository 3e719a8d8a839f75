# Which members and files a command acts on.
pps_SOURCES += \
	src/cli/selection/gather.c src/cli/selection/gather.h \
	src/cli/selection/grouping.c src/cli/selection/grouping.h \
	src/cli/selection/jobs.c src/cli/selection/jobs.h \
	src/cli/selection/latest_entries.c src/cli/selection/latest_entries.h \
	src/cli/selection/members.c src/cli/selection/members.h \
	src/cli/selection/name_shape.c src/cli/selection/name_shape.h \
	src/cli/selection/retention.c src/cli/selection/retention.h \
	src/cli/selection/snapshot_index.h \
	src/cli/selection/streams.c src/cli/selection/streams.h \
	src/cli/selection/snapshot_paths.c src/cli/selection/snapshot_paths.h
