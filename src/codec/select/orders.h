/* The lowest order at which `bounded` loses no more than a level will give up for time. */
#ifndef PPS_CODEC_SELECT_ORDERS_H
#define PPS_CODEC_SELECT_ORDERS_H

#include "codec/plan/plan.h"
#include "codec/select/levels.h"
#include "codec/select/redundancy.h"

/* Whether nearly all of a block lies in repeats, as in logs, tables and much markup. */
bool pps_is_repetitive(const struct redundancy *redundancy);

/* Whether the block is of a kind for which pps_order_for needs no sample to confirm it. */
bool pps_is_ordinary(const uint8_t *data, size_t size, const struct plan_totals *totals,
                     const struct redundancy *redundancy);

/* `pace` is not PACE_FIXED. */
uint8_t pps_order_for(enum pace pace, const struct redundancy *redundancy);

#endif
