/* Fuzzes `bw-cm`. */
#include "fuzz/blocks.h"

const struct method_range fuzz_methods = {METHOD_BW_CM, METHOD_BW_CM, .has_vector_path = false};

const unsigned fuzz_mutants = 10;
