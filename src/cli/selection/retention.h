/* Which snapshots the options of prune keep. Each rule counts for itself and in each group for
 * itself, and a snapshot stays if any rule keeps it. One that is dated in the future stays without
 * counting, since nothing tells whether its clock was wrong or today's is. */
#ifndef PPS_CLI_SELECTION_RETENTION_H
#define PPS_CLI_SELECTION_RETENTION_H

#include "cli/options/arguments.h"
#include "cli/selection/grouping.h"

struct verdict {
    enum option rule; /* the first that keeps the snapshot, or OPTION_NONE */
    bool is_future;
};

static inline bool verdict_keeps(struct verdict verdict)
{
    return verdict.rule != OPTION_NONE || verdict.is_future;
}

/* Ends the program unless the rules keep something. */
void retention_check(const struct arguments *arguments);
/* One for each of the reader's `count` snapshots. The caller frees the array. */
struct verdict *retention_apply(const struct arguments *arguments, const pps_reader *reader,
                                size_t count, const struct grouping *grouping);

#endif
