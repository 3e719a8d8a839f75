/* Fuzzes `bounded` and `star` at every effort, with their pieces and filters. */
#include "fuzz/blocks.h"

static const struct method_range range = {METHOD_BOUNDED, METHOD_STAR, .has_vector_path = true};

const unsigned fuzz_mutants = 4;

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size)
{
    fuzz_block(&range, input, size);
    return 0;
}

void fuzz_seeds(seed_fn take)
{
    fuzz_block_seeds(&range, take);
}
