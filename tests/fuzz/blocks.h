/* What the targets for methods share. An input's first bytes choose a coding, and whether the rest
 * is a block to decode or contents to encode. */
#ifndef PPS_TESTS_FUZZ_BLOCKS_H
#define PPS_TESTS_FUZZ_BLOCKS_H

#include "fuzz/target.h"
#include "methods/coding.h"

struct method_range {
    enum method first, last;
    bool has_vector_path;
};

void fuzz_block(const struct method_range *range, const uint8_t *input, size_t size);
void fuzz_block_seeds(const struct method_range *range, seed_fn take);

#endif
