/* How deeply an unwrapper looks, which is what a memory limit decides. */
#ifndef PPS_UNWRAP_DEPTH_H
#define PPS_UNWRAP_DEPTH_H

#include <stdint.h>

/* The most that may be open at once, one inside the other. */
struct unwrap_depth {
    unsigned streams, deflate_streams;
};

struct unwrap_depth pps_unwrap_depth(uint64_t memory_limit);

#endif
