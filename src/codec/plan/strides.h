/* Finds the length of fixed records, and tells 16-bit samples from them. */
#ifndef PPS_CODEC_PLAN_STRIDES_H
#define PPS_CODEC_PLAN_STRIDES_H

#include <stddef.h>

#include "methods/cm1/layout.h"

/* Changes `layout` where the data is records or samples. `likely_stride` is tried first. */
void pps_find_stride(const uint8_t *data, size_t size, uint32_t likely_stride,
                     struct data_layout *layout);

#endif
