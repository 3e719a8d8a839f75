/* The measurements of `pps analyze`. */
#ifndef PPS_CLI_ANALYSIS_ANALYSIS_H
#define PPS_CLI_ANALYSIS_ANALYSIS_H

#include "cli/options/arguments.h"
#include "util/array.h"
#include "util/buffer.h"

/* The method whose size is measured against its order. */
#define ORDER_METHOD "ppm-c"

enum {
    ORDER_COUNT = 16,    /* from order 1 */
    CONTEXT_LENGTHS = 21 /* from 0; the last stands for longer ones too */
};

struct measurement {
    const char *method;
    unsigned order;
    uint64_t packed;
    double seconds; /* of CPU time */
};

struct sample {
    const char *path;
    uint64_t size;
    struct measurement *measurements; /* ORDER_COUNT orders, then the methods */
    uint64_t contexts[CONTEXT_LENGTHS];
};

struct analysis {
    ARRAY(struct sample) samples;
    size_t measurement_count; /* in each sample */
};

/* Runs the sample's measurements on `data`, on as many threads as the arguments allow, and reports
 * progress as `done` plus up to its size. Ends the program on failure. */
void analysis_measure(struct sample *sample, size_t measurement_count, const struct buffer *data,
                      const struct arguments *arguments, uint64_t done);

/* Bits per character; the sample must not be empty. */
double analysis_bits(const struct sample *sample, size_t measurement);
/* Their unweighted mean over the samples, as in the papers' tables. */
double analysis_mean_bits(const struct analysis *analysis, size_t measurement);
double analysis_seconds(const struct analysis *analysis, size_t measurement);

#endif
