/* What a recipe says about the program that made a deflate stream. */
#ifndef PPS_UNWRAP_FORMAT_PARAMETERS_H
#define PPS_UNWRAP_FORMAT_PARAMETERS_H

#include "util/buffer.h"

/* Levels 1 to 9 are zlib's. */
enum {
    LEVEL_LITERALS = 0,
    LEVEL_RUNS = 10,
    LEVEL_QUICK = 11,     /* as libdeflate's first level */
    LEVEL_NEAR = 12,      /* as libdeflate's default */
    LEVEL_NEAR_DEEP = 13, /* as its higher levels */
    LEVEL_GO = 14,        /* as Go's default */
    LEVEL_COUNT = 15,

    FEWEST_WINDOW_BITS = 9,
    ZLIB_WINDOW_BITS = 15,
    WINDOW_RESERVE = 262,   /* zlib keeps this much of its window for the bytes ahead */
    WHOLE_WINDOW_BITS = 16, /* stands for 15 bits with no such reserve */
    FEWEST_HASH_BITS = 8,
    MOST_HASH_BITS = 16,
    FOUR_BYTE_HASH = 17, /* stands for 16 bits from four bytes, where zlib hashes three */
    MOST_SHORTEST_MATCH = 8,
    /* Keeps the work of refilling the hash chains in proportion to the plain bytes. */
    SHORTEST_FLUSH_INTERVAL = 1 << 15
};

enum parameter {
    PARAMETER_LEVEL,
    PARAMETER_WINDOW_BITS,
    PARAMETER_HASH_BITS,
    PARAMETER_SHORTEST_MATCH,
    PARAMETER_BLOCK_TOKENS,   /* a block ends at this many; 0 for no such rule */
    PARAMETER_EARLY_ENDS,     /* 1 where blocks that compress well end early, as gzip's do */
    PARAMETER_FLUSH_INTERVAL, /* plain bytes between flushes, as pigz makes them; 0 for none */
    PARAMETER_REFILL,         /* 1 where each of those flushes refills the hash chains */
    PARAMETER_COUNT
};

struct parameters {
    uint32_t values[PARAMETER_COUNT];
};

/* zlib's defaults, which hold until a recipe changes them. */
static const struct parameters initial_parameters = {{6, 15, 15, 3, 16383, 0, 0, 0}};

/* Starts a recipe with how `parameters` differ from `previous`, and returns the size of that. */
size_t pps_parameters_write(const struct parameters *parameters, const struct parameters *previous,
                            uint8_t *recipe);
/* Applies the changes at the start of a recipe. False where they are malformed. */
bool pps_parameters_read(struct parameters *parameters, struct cursor *recipe);

#endif
