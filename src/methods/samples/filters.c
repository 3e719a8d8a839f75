#include "methods/samples/filters.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "util/compiler.h"

ALWAYS_INLINE int paeth(int left, int above, int corner)
{
    const int to_left = abs(above - corner), to_above = abs(left - corner);
    const int to_corner = abs(left + above - 2 * corner);
    const int other = to_above <= to_corner ? above : corner;
    return ((to_left <= to_above) & (to_left <= to_corner)) ? left : other;
}

ALWAYS_INLINE void apply(struct filter_step step, enum row_filter type, bool undoes,
                         const uint8_t *input, uint8_t *output)
{
    const uint8_t *plain = undoes ? output : input;
    for (size_t i = 0; i < step.size; i++) {
        const int left = i >= step.frame ? plain[i - step.frame] : 0;
        const int above = step.above ? step.above[i] : 0;
        const int corner = step.above && i >= step.frame ? step.above[i - step.frame] : 0;
        const int guess = type == ROW_SUB       ? left
                          : type == ROW_UP      ? above
                          : type == ROW_AVERAGE ? (left + above) / 2
                                                : paeth(left, above, corner);
        output[i] = (uint8_t)(undoes ? input[i] + guess : input[i] - guess);
    }
}

ALWAYS_INLINE void dispatch(struct filter_step step, bool undoes, const uint8_t *input,
                            uint8_t *output)
{
    switch (step.type) {
    case ROW_SUB:
        apply(step, ROW_SUB, undoes, input, output);
        break;
    case ROW_UP:
        apply(step, ROW_UP, undoes, input, output);
        break;
    case ROW_AVERAGE:
        apply(step, ROW_AVERAGE, undoes, input, output);
        break;
    case ROW_PAETH:
        apply(step, ROW_PAETH, undoes, input, output);
        break;
    default:
        memmove(output, input, step.size);
    }
}

void pps_row_unfilter(struct filter_step step, const uint8_t *filtered, uint8_t *plain)
{
    dispatch(step, true, filtered, plain);
}

void pps_row_filter(struct filter_step step, const uint8_t *plain, uint8_t *filtered)
{
    dispatch(step, false, plain, filtered);
}
