#define VECTORS_FOR_NEON
#include "methods/samples/walk.h"

bool pps_samples_walk_neon(struct samples_model *model, const struct samples_job *job)
{
    return run_job(model, job);
}
