/* The groups of snapshots to which prune applies its rules one by one. */
#ifndef PPS_CLI_SELECTION_GROUPING_H
#define PPS_CLI_SELECTION_GROUPING_H

#include "cli/options/arguments.h"
#include "cli/selection/snapshot_paths.h"

/* What --group-by asks for. Without it, jobs are inferred, and hosts are kept apart. */
struct group_criteria {
    bool jobs;
    bool host;
    bool paths;
    bool label;
};

struct grouping {
    size_t *group_of; /* for each snapshot; from 0, in the order of their first snapshots */
    size_t group_count;
};

/* Ends the program on a mistake. */
struct group_criteria grouping_criteria(const struct arguments *arguments);
/* For the reader's `count` snapshots. The caller frees `group_of`. */
struct grouping grouping_find(struct group_criteria criteria, const struct snapshot_paths *paths,
                              const pps_reader *reader, size_t count);

#endif
