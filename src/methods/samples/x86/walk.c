#define VECTORS_FOR_AVX2
#include "methods/samples/walk.h"

bool pps_samples_walk_avx2(struct samples_model *model, const struct samples_job *job)
{
    return run_job(model, job);
}
