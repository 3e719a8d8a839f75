/* The mixer's arithmetic for the CPU that this file is compiled for. A method's source in x86/ or
 * arm/ says which that is, and portable/vector.h defines the results. */
#ifndef PPS_METHODS_MIXER_VECTOR_H
#define PPS_METHODS_MIXER_VECTOR_H

#if defined VECTORS_FOR_AVX2
#include "methods/mixer/x86/vector.h"
#elif defined VECTORS_FOR_NEON
#include "methods/mixer/arm/vector.h"
#else
#include "methods/mixer/portable/vector.h"
#endif

#endif
