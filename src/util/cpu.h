/* Which vector code may run. Each path gives the same results as the portable one. */
#ifndef PPS_UTIL_CPU_H
#define PPS_UTIL_CPU_H

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

static inline bool cpu_is_forced_portable(void)
{
    const char *portable = getenv("PPS_PORTABLE");
    return portable && portable[0] && strcmp(portable, "0") != 0;
}

#ifdef HAVE_AVX2
/* With all that AVX2_CFLAGS lets the compiler use. */
static inline bool cpu_has_avx2(void)
{
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
           __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt");
}
#endif

#endif
