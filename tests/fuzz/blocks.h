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

/* Each target defines this and `fuzz_mutants`. */
extern const struct method_range fuzz_methods;

#endif
