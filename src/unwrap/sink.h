/* Where an unwrapper's output goes. */
#ifndef PPS_UNWRAP_SINK_H
#define PPS_UNWRAP_SINK_H

#include "pps.h"

/* Until a stream is unwrapped, `write` gets the entry's own bytes. Then `begin` is called, once,
 * and the rest of what `write` gets for this entry is the unwrapped form. A status other than
 * PPS_OK ends the entry's work and is handed to the unwrapper's caller. */
struct unwrap_sink {
    pps_status (*write)(void *context, const uint8_t *bytes, size_t size);
    pps_status (*begin)(void *context);
    void *context;
};

#endif
