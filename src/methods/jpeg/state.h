/* The model's state, which model.c sets up and each CPU's walk uses. */
#ifndef PPS_METHODS_JPEG_STATE_H
#define PPS_METHODS_JPEG_STATE_H

#include "methods/jpeg/lms.h"
#include "methods/jpeg/model.h"
#include "methods/mixer/logistic.h"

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
    MATCH_BITS = 14,
    TRUST_LEVELS = 4,
    LANES = 16,
    MAX_CONTEXTS = 16
};

static const uint32_t hash_multiplier = 0x9E3779B1;

enum symbol_kind {
    SYMBOL_INNER_COUNT,
    SYMBOL_EDGE_COUNT,
    SYMBOL_AC_MAGNITUDE,
    SYMBOL_AC_SIGN,
    SYMBOL_DC_MAGNITUDE,
    SYMBOL_DC_SIGN,
    SYMBOL_LOW_BITS,
    SYMBOL_KINDS
};

enum {
    ALL_ROWS = 90 << 10
};

/* Where the rows of each kind's contexts start. Each has a little more room than it takes. */
static const uint32_t first_rows[SYMBOL_KINDS + 1] = {0,        22 << 10, 28 << 10, 54 << 10,
                                                      74 << 10, 80 << 10, 84 << 10, ALL_ROWS};

struct row {
    counter counters[LANES];
};

struct lane_weights {
    int16_t at[LANES][MAX_CONTEXTS];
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
    struct row rows[ALL_ROWS];
    struct lms_weights size_weights[PLANE_KINDS][BLOCK_AREA];
    struct lms_weights value_weights[PLANE_KINDS][BLOCK_AREA];
    struct match matches[1 << MATCH_BITS];
};

/* Codes one row of a component's blocks. */
typedef void jpeg_walk_fn(struct jpeg_model *model, unsigned component, uint32_t row);

struct jpeg_model {
    struct statistics tables;
    struct lane_weights weights[SYMBOL_KINDS * PLANE_KINDS * TRUST_LEVELS];
    struct range_coder coder;
    uint32_t decisions;
    struct range_coder *shared_coder; /* `coder` works on a copy of it during a band */
    enum direction direction;
    bool thorough;
    jpeg_walk_fn *walk;
    const struct picture *picture;
    int64_t spare_values; /* how many more AC coefficients may be other than zero */
    uint16_t probabilities[2 * LOGIT_LIMIT + 1];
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
