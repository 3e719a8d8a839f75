/* The fields of pps_options. */
#ifndef PPS_ARCHIVE_OPTIONS_H
#define PPS_ARCHIVE_OPTIONS_H

#include "codec/select/levels.h"
#include "pps.h"

struct pps_options {
    unsigned level, order, threads, recovery;
    method_set methods;
    uint32_t block_size;
    uint64_t memory;
    bool solid, duplicates, check, embedded;
    bool recovery_given;
    pps_progress_fn progress;
    void *progress_context;
};

/* A copy of the options, or the defaults for null. */
pps_options pps_options_or_defaults(const pps_options *options);

#endif
