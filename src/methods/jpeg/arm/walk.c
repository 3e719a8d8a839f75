#define VECTORS_FOR_NEON
#include "methods/jpeg/walk.h"

void pps_jpeg_walk_neon(struct jpeg_model *model, unsigned component, uint32_t row)
{
    walk_row(model, component, row);
}
