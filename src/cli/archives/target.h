/* A new archive that a command writes. What had its name stays until the new one is whole. */
#ifndef PPS_CLI_ARCHIVES_TARGET_H
#define PPS_CLI_ARCHIVES_TARGET_H

#include "cli/archives/volume_target.h"
#include "cli/listing/reporter.h"
#include "disk/files/atomic_file.h"

enum target_kind {
    TARGET_PPS,
    TARGET_FOREIGN,
    TARGET_REWRITTEN /* the archive that the command has read, whose kind needs no check */
};

struct target {
    struct reporter reporter;
    const char *path;
    enum target_kind kind;
    bool keeps_entries; /* of the file at `path`, which must therefore not change meanwhile */
    /* import and export open their input first. Where they replace it, the lock is put off to the
     * end, lest it bar that descriptor, and `opened` tells whether the file has changed. */
    bool locks_late;
    struct stat opened;
    struct atomic_file *output; /* one of these two is null */
    struct volume_target *volumes;
    pps_stream *folder; /* for a folder archive, which has neither */
    pps_writer *writer; /* null until target_write */
};

/* Locks any file at `path` until target_close, so a command that reads that file too opens it
 * afterwards. Ends the program where it fails, and short of --force where `path` is a terminal or
 * a file of another kind. `target` must not move while in use. */
void target_open(struct target *target, const struct arguments *arguments, const char *path,
                 enum target_kind kind);
/* For a command that adds to an archive if there is one: waits for any other that is making it, and
 * keeps the rest out. False where there is an archive by then, which must not be replaced. */
bool target_reserve(const struct target *target);
pps_stream *target_stream(const struct target *target);
pps_writer *target_write(struct target *target);
/* Gives what has been written its name. True once that is synced. */
bool target_commit(struct target *target);
/* Frees the writer, which is finished, and checks all that it wrote. */
bool target_read_back(struct target *target);
/* Finishes the writer, obeys --verify, and gives the archive its name. True once all of that is
 * synced. */
bool target_finish(struct target *target);
/* Discards what was not finished. */
void target_close(struct target *target);

/* The part of target_open that refuses a file of another kind. */
void target_check_kind(const struct arguments *arguments, const char *path, enum target_kind kind);
/* Whether the output `path`, which is one of the arguments, is also an archive that they read. */
bool target_is_input(const struct arguments *arguments, const char *path);
/* Sends the lines of -v to standard error where the archive at `path` is standard output. */
void target_divert_names(struct reporter *reporter, const char *path);
/* pps_writer_finish, with its messages. */
bool finish_writer(pps_writer *writer, const struct reporter *reporter);

#endif
