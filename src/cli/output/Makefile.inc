# Messages, the progress bar and the exit status.
pps_SOURCES += \
	src/cli/output/allocate.c src/cli/output/allocate.h \
	src/cli/output/cleanup.c src/cli/output/cleanup.h \
	src/cli/output/escape.c src/cli/output/escape.h \
	src/cli/output/message.c src/cli/output/message.h \
	src/cli/output/progress.c src/cli/output/progress.h \
	src/cli/output/quantity.c src/cli/output/quantity.h \
	src/cli/output/secret_prompt.c src/cli/output/secret_prompt.h \
	src/cli/output/signals.c src/cli/output/signals.h
