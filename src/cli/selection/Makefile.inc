# Which members and files a command acts on.
pps_SOURCES += \
	src/cli/selection/catalogue.c src/cli/selection/catalogue.h \
	src/cli/selection/gather.c src/cli/selection/gather.h \
	src/cli/selection/members.c src/cli/selection/members.h
