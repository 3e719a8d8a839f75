#define VECTORS_FOR_AVX2
#include "methods/jpeg/walk.h"

void pps_jpeg_walk_avx2(struct jpeg_model *model, unsigned component, uint32_t row)
{
    walk_row(model, component, row);
}
