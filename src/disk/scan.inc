libdisk_la_SOURCES += \
	src/disk/age.h

pps_SOURCES += \
	src/cli/date.c src/cli/date.h \
	src/cli/date_option.c src/cli/date_option.h \
	src/cli/date_tokens.c src/cli/date_tokens.h
