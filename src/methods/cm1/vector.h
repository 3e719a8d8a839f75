/* The vector operations of the CPU that this file is compiled for. Each CPU's walk.c says which
 * that is, and portable/vector.h defines the results. */
#ifndef PPS_METHODS_CM1_VECTOR_H
#define PPS_METHODS_CM1_VECTOR_H

#if defined VECTORS_FOR_AVX2
#include "methods/cm1/x86/vector.h"
#elif defined VECTORS_FOR_NEON
#include "methods/cm1/arm/vector.h"
#else
#include "methods/cm1/portable/vector.h"
#endif

#endif
