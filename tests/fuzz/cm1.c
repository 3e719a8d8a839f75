/* Fuzzes `bounded` and `star` at every effort, with their pieces and filters. */
#include "fuzz/blocks.h"

const struct method_range fuzz_methods = {METHOD_BOUNDED, METHOD_STAR, .has_vector_path = true};

const unsigned fuzz_mutants = 4;
