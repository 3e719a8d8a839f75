/* Both models in both directions, for each CPU's walk.c to compile. */
#ifndef PPS_METHODS_SAMPLES_WALK_H
#define PPS_METHODS_SAMPLES_WALK_H

#include "methods/samples/numbers.h"
#include "methods/samples/pixels.h"

static inline bool run_job(struct samples_model *model, const struct samples_job *job)
{
    if (holds_pixels(&job->layout))
        return job->direction == ENCODE ? code_pixels(model, ENCODE, job)
                                        : code_pixels(model, DECODE, job);
    return job->direction == ENCODE ? code_numbers(model, ENCODE, job)
                                    : code_numbers(model, DECODE, job);
}

#endif
