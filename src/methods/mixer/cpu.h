/* A model that uses the mixer is compiled once for each kind of CPU. All versions give the same
 * bits. */
#ifndef PPS_METHODS_MIXER_CPU_H
#define PPS_METHODS_MIXER_CPU_H

#include "util/cpu.h"

/* Of the functions NAME_avx2, NAME_neon and NAME_portable, the fastest that this CPU runs, or the
 * last where PPS_PORTABLE is set. */
#if defined HAVE_AVX2
#define VERSION_FOR_CPU(name)                                                                      \
    (cpu_has_avx2() && !cpu_is_forced_portable() ? name##_avx2 : name##_portable)
#elif defined HAVE_NEON
#define VERSION_FOR_CPU(name) (cpu_is_forced_portable() ? name##_portable : name##_neon)
#else
#define VERSION_FOR_CPU(name) name##_portable
#endif

#endif
