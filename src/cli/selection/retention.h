/* Which snapshots the options of prune keep. Each rule counts for itself, and a snapshot stays if
 * any rule keeps it. */
#ifndef PPS_CLI_SELECTION_RETENTION_H
#define PPS_CLI_SELECTION_RETENTION_H

#include "cli/options/arguments.h"

/* Ends the program unless the rules keep something. */
void retention_check(const struct arguments *arguments);
/* For each of the reader's `count` snapshots, the name of an option that keeps it, or null. The
 * caller frees the array. */
const char **retention_apply(const struct arguments *arguments, const pps_reader *reader,
                             size_t count);

#endif
