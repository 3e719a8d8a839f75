/* The model's state, which model.c sets up and each CPU's walk uses. */
#ifndef PPS_METHODS_JPEG_STATE_H
#define PPS_METHODS_JPEG_STATE_H

#include "methods/jpeg/lms.h"
#include "methods/jpeg/model.h"

/* A block's AC coefficients, in the order of coding. */
enum zone {
    ZONE_INNER, /* those outside the first row and column */
    ZONE_TOP,
    ZONE_LEFT,
    ZONES
};

/* The side of a block at which it meets one that is already coded. A *line* is a column or row of
 * coefficients that runs away from it, and a coefficient's *depth* is its place in that. */
enum border {
    BORDER_TOP,
    BORDER_LEFT,
    BORDERS
};

static inline unsigned index_at(enum border border, unsigned line, unsigned depth)
{
    return border == BORDER_TOP ? depth * BLOCK_SIDE + line : line * BLOCK_SIDE + depth;
}

/* How a block's samples are continued up to a border. */
enum continuation {
    CONTINUE_FLAT,
    CONTINUE_SLOPED,
    CONTINUATIONS
};

enum {
    INNER_COUNT = 49,
    EDGE_COUNT = 7,
    AC_COUNT = 63,
    PLANE_KINDS = 3, /* a fourth component shares the third's statistics */
    SUMMARY_ROWS = 8,
    MAX_PLANE_WIDTH = (UINT16_MAX + 1) / BLOCK_SIDE + MAX_SAMPLING,
    MAX_LEVELLED = 4095,
    MATCH_BITS = 14
};

static const uint32_t hash_multiplier = 0x9E3779B1;

/* The rows that the contexts of each kind of symbol take, rounded up. */
enum {
    INNER_COUNT_ROWS = 22 << 10,
    EDGE_COUNT_ROWS = 6 << 10,
    AC_MAGNITUDE_ROWS = 26 << 10,
    AC_SIGN_ROWS = 20 << 10,
    DC_MAGNITUDE_ROWS = 6 << 10,
    DC_SIGN_ROWS = 4 << 10,
    LOW_BIT_ROWS = 6 << 10
};

/* What later blocks want to know of a block. */
struct summary {
    uint32_t hash;         /* of its AC coefficients */
    int16_t dc_error;      /* of the prediction */
    uint8_t counts[ZONES]; /* of the coefficients that are not zero */
    bool matched;          /* its match was right, and was not empty */
};

/* The block that last came after certain others. */
struct match {
    uint32_t key;
    int16_t dc_step; /* from the block to its left */
    uint8_t counts[ZONES];
    struct dct_block block;
};

struct component_model {
    /* By depth and line: a coefficient's effect on the border, over that of its line's first, in
     * 256ths. */
    int16_t border_weights[BORDERS][BLOCK_SIDE][CONTINUATIONS][BLOCK_SIDE];
    uint8_t coarseness[BLOCK_AREA]; /* the level of each quantizer */
    struct summary summaries[SUMMARY_ROWS][MAX_PLANE_WIDTH];
};

/* All zeros at a block's start. */
struct statistics {
    struct row inner_counts[INNER_COUNT_ROWS], edge_counts[EDGE_COUNT_ROWS];
    struct row ac_magnitudes[AC_MAGNITUDE_ROWS], ac_signs[AC_SIGN_ROWS];
    struct row dc_magnitudes[DC_MAGNITUDE_ROWS], dc_signs[DC_SIGN_ROWS];
    struct row low_bits[LOW_BIT_ROWS];
    struct lms_weights size_weights[PLANE_KINDS][BLOCK_AREA];
    struct lms_weights value_weights[PLANE_KINDS][BLOCK_AREA];
    struct match matches[1 << MATCH_BITS];
};

/* Codes one row of a component's blocks. */
typedef void jpeg_walk_fn(struct jpeg_model *model, unsigned component, uint32_t row);

struct jpeg_model {
    struct statistics tables;
    struct term_coder coder;
    struct range_coder *shared_coder; /* `coder` works on a copy of it during a band */
    enum direction direction;
    bool thorough;
    jpeg_walk_fn *walk;
    const struct picture *picture;
    int64_t spare_values; /* how many more AC coefficients may be other than zero */
    uint8_t levels[MAX_LEVELLED + 1];
    uint32_t hash_weights[BLOCK_AREA];
    uint8_t zone_order[AC_COUNT];
    struct component_model components[MAX_COMPONENTS];
};

/* All give the same bits. */
jpeg_walk_fn pps_jpeg_walk_portable;
jpeg_walk_fn pps_jpeg_walk_avx2;
jpeg_walk_fn pps_jpeg_walk_neon;

#endif
