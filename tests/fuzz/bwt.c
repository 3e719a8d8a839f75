/* Fuzzes `bw`. */
#include "fuzz/blocks.h"

const struct method_range fuzz_methods = {METHOD_BW, METHOD_BW, .has_vector_path = false};

const unsigned fuzz_mutants = 10;
