/* The names of what can be unwrapped. */
#ifndef PPS_CLI_LISTING_WRAPPERS_H
#define PPS_CLI_LISTING_WRAPPERS_H

#include "pps.h"

enum {
    WRAPPER_KINDS = 7, /* kind n is the pps_wrapper with bit n */
    /* A summary in JSON has the later kinds only where they occur. */
    ALWAYS_COUNTED_WRAPPERS = 4
};

static inline const char *wrapper_name(unsigned kind)
{
    static const char *const names[WRAPPER_KINDS] = {"gzip", "zip",     "zlib",   "base64",
                                                     "png",  "ascii85", "escapes"};
    return names[kind];
}

static inline bool entry_has_wrapper(const pps_entry *entry, unsigned kind)
{
    int64_t wrappers = pps_entry_number(entry, PPS_NUMBER_WRAPPERS);
    return wrappers != PPS_UNKNOWN && wrappers >> kind & 1;
}

#endif
