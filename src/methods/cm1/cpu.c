#include "methods/cm1/cpu.h"

#include <stdlib.h>
#include <string.h>

walk_fn *pps_cm1_choose_walk(void)
{
    const char *portable = getenv("PPS_PORTABLE");
    if (portable && portable[0] && strcmp(portable, "0") != 0)
        return pps_cm1_walk_portable;
#ifdef HAVE_AVX2
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
        __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt"))
        return pps_cm1_walk_avx2;
#endif
#ifdef HAVE_NEON
    return pps_cm1_walk_neon; /* every such CPU has it */
#else
    return pps_cm1_walk_portable;
#endif
}
