/* Fuzzes the published PPM methods. */
#include "fuzz/blocks.h"

const struct method_range fuzz_methods = {METHOD_PPM_A, METHOD_EFFROS, .has_vector_path = false};

const unsigned fuzz_mutants = 10;
