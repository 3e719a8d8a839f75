#define CM1_FOR_NEON
#include "methods/cm1/walk.h"

void pps_cm1_walk_neon(struct cm1_model *model, enum direction direction, uint32_t end)
{
    code_at_any_effort(model, direction, end);
}
