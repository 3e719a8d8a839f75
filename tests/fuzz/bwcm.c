/* Fuzzes `bw-cm`. */
#include "fuzz/blocks.h"

static const struct method_range range = {METHOD_BW_CM, METHOD_BW_CM, .has_vector_path = false};

const unsigned fuzz_mutants = 10;

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size)
{
    fuzz_block(&range, input, size);
    return 0;
}

void fuzz_seeds(seed_fn take)
{
    fuzz_block_seeds(&range, take);
}
