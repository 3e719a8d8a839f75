/* Round trips through the unwrapping stage, in memory. */
#ifndef PPS_TESTS_UNIT_UNWRAP_KIT_H
#define PPS_TESTS_UNIT_UNWRAP_KIT_H

#include "unwrap/rewrapper.h"
#include "unwrap/unwrapper.h"
#include "util/buffer.h"

struct trip {
    struct unwrapper *unwrapper;
    struct rewrapper *rewrapper;
    struct buffer output;
    unsigned begins, wrappers;
    size_t form_start; /* in `output`; its size if there is no form */
    struct cursor source;
    size_t read_size; /* the most that the rewrapper gets or gives at once */
    struct buffer rebuilt;
};

struct form_figures {
    uint64_t streams;
    uint64_t command_bytes; /* recipes included */
    uint64_t later_recipes;
    uint64_t kept_bytes; /* the data that lies in no stream */
    unsigned depth;
};

struct trip *trip_new(uint64_t memory_limit);
void trip_free(struct trip *trip);

pps_status trip_unwrap(struct trip *trip, const uint8_t *bytes, size_t size, size_t write_size);
/* Appends to `rebuilt`, and stops early once that has `most` bytes. */
pps_status trip_rewrap(struct trip *trip, const uint8_t *form, size_t size, size_t most);
/* Whether the last output gives back these bytes. */
bool trip_returns(struct trip *trip, const uint8_t *bytes, size_t size);
/* Describes the last output, which must be sound. */
struct form_figures trip_figures(const struct trip *trip);

#endif
