/* Where an unwrapper's output goes. */
#ifndef PPS_UNWRAP_SINK_H
#define PPS_UNWRAP_SINK_H

#include <stdbool.h>

#include "pps.h"

/* Until a stream is unwrapped, `write` gets the entry's own bytes. Then `begin` is called, once,
 * and the rest of what `write` gets for this entry is the unwrapped form. A status other than
 * PPS_OK ends the entry's work and is handed to the unwrapper's caller. */
struct unwrap_sink {
    pps_status (*write)(void *context, const uint8_t *bytes, size_t size);
    pps_status (*begin)(void *context);
    void *context;
    /* These two are for a sink that looks for pictures, and may be null. The first gets the bytes
     * of commands in place of `write`. The second is called where a stream opens or closes, except
     * within a PNG's pixels. */
    pps_status (*write_command)(void *context, const uint8_t *bytes, size_t size);
    pps_status (*mark_boundary)(void *context, bool pixels_follow);
};

#endif
