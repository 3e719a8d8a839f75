#define VECTORS_FOR_AVX2
#include "methods/cm1/passes.h"

void pps_cm1_walk_avx2(struct cm1_model *model, const struct pass *pass)
{
    run_pass(model, pass);
}
