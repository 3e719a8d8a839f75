/* Members' contents on their way to standard output: cat, extract -O and compress -d. */
#ifndef PPS_CLI_ARCHIVES_OUTFLOW_H
#define PPS_CLI_ARCHIVES_OUTFLOW_H

#include "cli/archives/source.h"
#include "disk/common/visit.h"

struct outflow {
    struct source *source;
    uint64_t allowance;
};

/* Starts a pass over the source, which will decode what `expected` selects. */
struct outflow outflow_start(struct source *source, struct selection expected);
/* Writes the contents of the reader's entry. A visit_fn. */
pps_status outflow_write(void *outflow, const pps_entry *entry);

#endif
