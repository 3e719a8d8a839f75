/* What the encoder finds out about an array's numbers before it codes them. The block states the
 * results, so this may be tuned. */
#ifndef PPS_METHODS_SAMPLES_SURVEY_H
#define PPS_METHODS_SAMPLES_SURVEY_H

#include "methods/samples/state.h"
#include "util/arena.h"

enum {
    MAX_TABLE = 1 << 16
};

/* The most samples in the table of an array that has `count`. */
static inline size_t table_limit(size_t count)
{
    return count < MAX_TABLE ? count : MAX_TABLE;
}

uint64_t pps_survey_memory(size_t size);

/* Sets the job's form. */
void pps_survey_form(struct samples_job *job);

/* Where the job has few distinct samples with gaps between them, writes those to `table` in
 * ascending order, replaces each sample with its rank, and returns their number. Otherwise 0. */
uint32_t pps_survey_table(const struct samples_job *job, uint8_t *table, struct arena scratch);

#endif
