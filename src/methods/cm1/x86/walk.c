#include "methods/cm1/x86/vector.h"

#include "methods/cm1/walk.h"

void pps_learned_code_avx2(struct learned_model *model, enum direction direction, uint32_t end)
{
    code_at_any_effort(model, direction, end);
}
