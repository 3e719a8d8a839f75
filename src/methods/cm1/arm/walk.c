#define VECTORS_FOR_NEON
#include "methods/cm1/passes.h"

void pps_cm1_walk_neon(struct cm1_model *model, const struct pass *pass)
{
    run_pass(model, pass);
}
