/* Members' contents on their way to standard output: cat, extract -O and compress -d. */
#ifndef PPS_CLI_ARCHIVES_STDOUT_SINK_H
#define PPS_CLI_ARCHIVES_STDOUT_SINK_H

#include "cli/archives/source.h"
#include "disk/common/visit.h"

struct stdout_sink {
    struct source *source;
    uint64_t allowance;
};

/* Starts a pass over the source, which will decode what `expected` selects. */
struct stdout_sink stdout_sink_start(struct source *source, struct selection expected);
/* Writes the contents of the reader's entry. A visit_fn. */
pps_status stdout_sink_write(void *sink, const pps_entry *entry);

#endif
