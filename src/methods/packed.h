/* The end of a family's encoder. */
#ifndef PPS_METHODS_PACKED_H
#define PPS_METHODS_PACKED_H

#include "pps.h"
#include "rangecoder/range.h"
#include "util/buffer.h"

/* Finishes a coder that writes at the end of `packed`. PPS_ERROR_LIMIT says that the code did not
 * fit. */
static inline pps_status finish_packed(struct range_coder *coder, struct buffer *packed)
{
    const size_t size = pps_range_finish(coder);
    if (range_overflowed(coder))
        return PPS_ERROR_LIMIT;
    packed->size += size;
    return PPS_OK;
}

#endif
