/* The binary search tree through which a byte of the column is coded. Common bytes lie near its
 * root, so that they take few decisions. */
#ifndef PPS_METHODS_BWCM_TREE_H
#define PPS_METHODS_BWCM_TREE_H

#include "rangecoder/range.h"

/* A node below TREE_LEAF is a fork, and its number is the least byte that goes to its second child.
 * Any other is a leaf: TREE_LEAF plus its byte. */
enum {
    TREE_LEAF = 256
};

struct tree {
    uint16_t root;
    uint16_t children[TREE_LEAF][2];
};

/* Codes one of `count` equally likely values, and returns it. */
static inline uint32_t code_uniform(struct range_coder *coder, enum direction direction,
                                    uint32_t count, uint32_t value)
{
    const uint32_t unit = range_divide(coder, direction, count);
    if (direction == DECODE)
        value = unit;
    range_choose(coder, direction, value, 1);
    return value;
}

/* Chooses a tree that has a leaf for each byte of the column, and codes it. */
void pps_tree_encode(struct tree *tree, struct range_coder *coder, const uint8_t *column,
                     size_t size);
/* Any input gives a tree. */
void pps_tree_decode(struct tree *tree, struct range_coder *coder);

#endif
