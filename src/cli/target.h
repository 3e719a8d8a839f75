/* A new archive that a command writes. What had its name stays until the new one is whole. */
#ifndef PPS_CLI_TARGET_H
#define PPS_CLI_TARGET_H

#include "cli/reporter.h"
#include "disk/output.h"

enum target_kind {
    TARGET_PPS,
    TARGET_FOREIGN,
    TARGET_REWRITTEN /* the archive that the command has read, whose kind needs no check */
};

struct target {
    struct reporter reporter;
    struct output *output;
    pps_writer *writer; /* null until target_write */
};

/* Ends the program where that fails, and short of --force where `path` is a terminal or a file
 * of another kind. `target` must not move while in use. */
void target_open(struct target *target, const struct arguments *arguments, const char *path,
                 enum target_kind kind);
pps_writer *target_write(struct target *target);
/* Finishes the writer and gives the archive its name. */
void target_finish(struct target *target);
/* Discards what was not finished. */
void target_close(struct target *target);

/* pps_writer_finish, with its messages. */
bool finish_writer(pps_writer *writer, const struct reporter *reporter);

#endif
