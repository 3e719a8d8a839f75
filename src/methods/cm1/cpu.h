/* The walk is compiled once for each kind of CPU. All versions give the same bits. */
#ifndef PPS_METHODS_CM1_CPU_H
#define PPS_METHODS_CM1_CPU_H

#include "methods/cm1/model.h"

/* Codes the model's data up to the position `end`. */
typedef void walk_fn(struct cm1_model *model, enum direction direction, uint32_t end);

walk_fn pps_cm1_walk_portable;
walk_fn pps_cm1_walk_avx2;
walk_fn pps_cm1_walk_neon;

/* The fastest version that this CPU runs, or the portable one where PPS_PORTABLE is set. */
walk_fn *pps_cm1_choose_walk(void);

#endif
