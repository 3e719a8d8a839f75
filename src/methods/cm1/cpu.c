#include "methods/cm1/cpu.h"

#include "util/cpu.h"

walk_fn *pps_cm1_choose_walk(void)
{
    if (cpu_is_forced_portable())
        return pps_cm1_walk_portable;
#ifdef HAVE_AVX2
    if (cpu_has_avx2())
        return pps_cm1_walk_avx2;
#endif
#ifdef HAVE_NEON
    return pps_cm1_walk_neon; /* every such CPU has it */
#else
    return pps_cm1_walk_portable;
#endif
}
