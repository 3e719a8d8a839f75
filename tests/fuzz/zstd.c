/* Fuzzes `zstd`. */
#include "fuzz/blocks.h"

const struct method_range fuzz_methods = {METHOD_ZSTD, METHOD_ZSTD, .has_vector_path = false};

const unsigned fuzz_mutants = 10;
