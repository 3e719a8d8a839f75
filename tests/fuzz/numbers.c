/* Fuzzes `numbers`. */
#include "fuzz/blocks.h"

const struct method_range fuzz_methods = {METHOD_NUMBERS, METHOD_NUMBERS, .has_vector_path = true};

const unsigned fuzz_mutants = 10;
