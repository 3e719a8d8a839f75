# One file for each command, and what several of them share.
pps_SOURCES += \
	src/cli/commands/analyze.c \
	src/cli/commands/append.c \
	src/cli/commands/cat.c \
	src/cli/commands/commands.c src/cli/commands/commands.h \
	src/cli/commands/compress.c \
	src/cli/commands/create.c \
	src/cli/commands/delete.c \
	src/cli/commands/diff.c \
	src/cli/commands/export.c \
	src/cli/commands/extract.c \
	src/cli/commands/grep.c \
	src/cli/commands/history.c \
	src/cli/commands/import.c \
	src/cli/commands/info.c \
	src/cli/commands/joined.c src/cli/commands/joined.h \
	src/cli/commands/list.c \
	src/cli/commands/merge.c \
	src/cli/commands/methods.c \
	src/cli/commands/mount.c \
	src/cli/commands/protect.c \
	src/cli/commands/prune.c \
	src/cli/commands/rekey.c \
	src/cli/commands/repack.c \
	src/cli/commands/repair.c \
	src/cli/commands/snapshot.c \
	src/cli/commands/sum.c \
	src/cli/commands/verify.c
