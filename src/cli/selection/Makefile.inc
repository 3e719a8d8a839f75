# Which members and files a command acts on.
pps_SOURCES += \
	src/cli/selection/gather.c src/cli/selection/gather.h \
	src/cli/selection/latest_entries.c src/cli/selection/latest_entries.h \
	src/cli/selection/members.c src/cli/selection/members.h \
	src/cli/selection/retention.c src/cli/selection/retention.h
