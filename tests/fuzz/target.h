/* What a fuzz target gives libFuzzer and driver.c. A finding aborts. */
#ifndef PPS_TESTS_FUZZ_TARGET_H
#define PPS_TESTS_FUZZ_TARGET_H

#include <stdio.h>
#include <stdlib.h>

#include "util/buffer.h"

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size);

typedef void (*seed_fn)(const struct buffer *seed);

/* Hands over sound inputs to start from. */
void fuzz_seeds(seed_fn take);

/* How many mutants of each seed `make check` has time for. */
extern const unsigned fuzz_mutants;

static inline void fuzz_require(bool condition, const char *claim)
{
    if (condition)
        return;
    (void)fprintf(stderr, "does not hold: %s\n", claim);
    abort();
}

#endif
