/* Chooses the mark, the segments and the numbers that come out, for a block of `numbers`. */
#ifndef PPS_CODEC_PLAN_NUMBERS_PLANNER_H
#define PPS_CODEC_PLAN_NUMBERS_PLANNER_H

#include "codec/plan/planner.h"

extern const struct planner pps_numbers_planner;

#endif
