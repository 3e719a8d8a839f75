/* The table of methods, and the parameters that each level gives them. */
#ifndef PPS_CODEC_TABLE_H
#define PPS_CODEC_TABLE_H

#include "pps.h"

/* The values are the format's. */
enum method {
    METHOD_STORE,
    METHOD_BOUNDED,
    METHOD_STAR,
    METHOD_PPM_A,
    METHOD_PPM_B,
    METHOD_PPM_C,
    METHOD_PPM_D,
    METHOD_PPM_C_LAZY,
    METHOD_PPM_1,
    METHOD_PPM_2,
    METHOD_PPM_3,
    METHOD_STAR_C,
    METHOD_STAR_1,
    METHOD_STAR_2,
    METHOD_STAR_3,
    METHOD_STAR_4,
    METHOD_EFFROS,
    METHOD_BW,
    METHOD_COUNT
};

enum {
    LEVEL_MIN = 1,
    LEVEL_DEFAULT = 6,
    LEVEL_MAX = 9,
    PRESET_ORDER = 6, /* of `bounded`, at every level */
    ORDER_MAX = 64
};

/* A method with all its parameters: four bytes of a block's header, in this order. Parameters
 * that a method lacks are 0. */
struct coding {
    uint8_t method; /* an enum method */
    uint8_t order;  /* the longest context */
    uint8_t effort; /* which set of inputs the learned estimator mixes */
    uint8_t memory; /* the trie's limit, in units of TRIE_MEMORY_UNIT */
};

enum {
    TRIE_MEMORY_UNIT = 8 << 20
};

/* A set of methods: bit n stands for method n. */
typedef uint32_t method_set;

/* What a block may be coded with, besides being stored. Of equal results the first wins. */
struct candidates {
    size_t count;
    struct coding codings[METHOD_COUNT];
};

/* Reads a comma-separated list of names; false where one is unknown. */
bool pps_methods_parse(const char *names, method_set *methods);

/* An empty set means the level's own methods, and order 0 each method's own. */
struct candidates pps_methods_candidates(method_set methods, unsigned level, unsigned order);

uint32_t pps_level_block_size(unsigned level);

/* For entries' metadata, which must be quick to list. */
struct coding pps_coding_for_metadata(void);

/* PPS_ERROR_UNSUPPORTED where this release does not know the method or a parameter's value. */
pps_status pps_coding_check(const struct coding *coding);

#endif
