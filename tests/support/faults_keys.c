/* Gives new archives the weakest keys that the format allows, since a real one takes a good part of
 * a second to derive. pps itself has no such switch. */
#include "pps.h"

enum {
    CHEAP_KEY_MEMORY = 8 << 10
};

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's names. */
pps_options *__real_pps_options_new(void);
pps_options *__wrap_pps_options_new(void);

pps_options *__wrap_pps_options_new(void)
{
    pps_options *options = __real_pps_options_new();
    if (options) {
        pps_options_set(options, PPS_OPTION_KEY_MEMORY, CHEAP_KEY_MEMORY);
        pps_options_set(options, PPS_OPTION_KEY_PASSES, 1);
    }
    return options;
}
/* NOLINTEND(bugprone-reserved-identifier) */
