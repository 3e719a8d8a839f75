/* BCJ (branch, call, jump) filters for machine code. They turn relative addresses into absolute
 * ones, so that all calls to one function look alike. */
#ifndef PPS_METHODS_CM1_BCJ_H
#define PPS_METHODS_CM1_BCJ_H

#include "methods/cm1/layout.h"
#include "rangecoder/range.h"

/* Undoing a filter on a piece's first bytes leaves up to so many at their end unfinished. */
enum {
    BCJ_REACH = 4
};

/* Filters a piece that starts at `offset` in its block, or in decoding undoes that. Other
 * data types than machine code are left as they are. */
void pps_bcj_filter(uint8_t *piece, size_t size, uint32_t offset, const struct data_layout *layout,
                    enum direction direction);

#endif
