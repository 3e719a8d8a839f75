/* The walk is compiled once for each kind of CPU. All versions give the same bits. */
#ifndef PPS_METHODS_CM1_CPU_H
#define PPS_METHODS_CM1_CPU_H

#include "methods/cm1/model.h"

enum pass_type {
    PASS_DECODE,
    PASS_ENCODE, /* for the fast effort alone */
    PASS_SCAN,   /* batch.h describes these three, which together do what PASS_ENCODE does */
    PASS_WALK,
    PASS_MIX,
    PASS_TYPES
};

struct pass {
    enum pass_type type;
    uint32_t end;        /* the position at which a pass over the data stops */
    struct batch *batch; /* of the three */
    uint32_t lookahead;  /* bytes that PASS_ENCODE is to look ahead over first */
};

typedef void walk_fn(struct cm1_model *model, const struct pass *pass);

walk_fn pps_cm1_walk_portable;
walk_fn pps_cm1_walk_avx2;
walk_fn pps_cm1_walk_neon;

#endif
