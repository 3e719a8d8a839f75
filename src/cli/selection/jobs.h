/* Tells which snapshots of an archive were taken by one backup job. Both functions return, for each
 * of the reader's `count` snapshots, a number that only the snapshots of its group share. The
 * caller frees the array. */
#ifndef PPS_CLI_SELECTION_JOBS_H
#define PPS_CLI_SELECTION_JOBS_H

#include "cli/selection/snapshot_paths.h"

/* Each set of paths is a group. */
size_t *jobs_by_paths(const struct snapshot_paths *paths, const pps_reader *reader, size_t count);
/* Sets of paths that take turns are groups, and those that follow from one another are one. */
size_t *jobs_infer(const struct snapshot_paths *paths, const pps_reader *reader, size_t count);

#endif
