/* How counts, magnitudes and signs are spelled as decisions. Each function codes a symbol with the
 * selected rows and returns it; `actual` is ignored in decoding. */
#ifndef PPS_METHODS_JPEG_SYMBOLS_H
#define PPS_METHODS_JPEG_SYMBOLS_H

#include "methods/jpeg/site.h"

enum {
    DIGIT_BITS = 3,
    MAX_LENGTH = 12, /* of a magnitude; a DC error can be twice a coefficient */
    /* Lanes below this ask whether the length is greater. The next four give the second bit. */
    SECOND_BIT_LANE = 11,
    SECOND_BIT_LANES = 4,
    MAX_LENGTH_LANE = 15
};

ALWAYS_INLINE unsigned code_digit(struct site *site, struct mode mode,
                                  const struct selection *selection, unsigned actual)
{
    unsigned node = 1;
    UNROLLED
    for (unsigned i = 1; i <= DIGIT_BITS; i++)
        node = 2 * node +
               decide(site->model, mode.direction, selection, node, actual >> (DIGIT_BITS - i) & 1);
    return node - (1U << DIGIT_BITS);
}

/* What a magnitude's low bits are coded under. They tell much where a picture was quantized twice.
 */
struct low_context {
    unsigned index;
    uint32_t guess; /* twice the expected magnitude */
};

/* Codes the `count` bits after the two in `top`. */
ALWAYS_INLINE uint32_t code_low_bits(struct site *site, struct mode mode,
                                     struct low_context context, uint32_t top, unsigned count,
                                     uint32_t actual)
{
    const struct feature counted = exactly(count, MAX_LENGTH - 1);
    const int32_t side = clamp((int32_t)(context.guess >> count) - 2 * (int32_t)top + 4, 0, 9);
    struct selection selection;
    start_selection(&selection, site, SYMBOL_LOW_BITS);
    pick3(&selection, exactly(context.index == 0, 2), counted, exactly((uint32_t)side, 10));
    pick3(&selection, both(plane_of(site), exactly(context.index, BLOCK_AREA)), counted,
          exactly(top & 1, 2));
    uint32_t node = 1;
    for (unsigned bit = count; bit-- > 0;) {
        const bool one = actual >> bit & 1;
        node = 2 * node + (node < LANES ? decide(site->model, mode.direction, &selection, node, one)
                                        : range_decide(&site->model->coder, mode.direction,
                                                       PROBABILITY_ONE / 2, one));
    }
    return ((top - 1) << count) + node;
}

ALWAYS_INLINE uint32_t code_magnitude(struct site *site, struct mode mode,
                                      const struct selection *selection, struct low_context context,
                                      uint32_t actual)
{
    unsigned length = 0;
    while (length < SECOND_BIT_LANE &&
           decide(site->model, mode.direction, selection, length, actual >> length > 0))
        length++;
    if (UNLIKELY(length == SECOND_BIT_LANE))
        length +=
            decide(site->model, mode.direction, selection, MAX_LENGTH_LANE, actual >> length > 0);
    uint32_t top = length;
    if (length >= 2) {
        const unsigned lane = SECOND_BIT_LANE + min_u32(length - 2, SECOND_BIT_LANES - 1);
        top = 2U + decide(site->model, mode.direction, selection, lane, actual >> (length - 2) & 1);
    }
    return length > 2 ? code_low_bits(site, mode, context, top, length - 2, actual) : top;
}

/* Returns the magnitude with its sign. */
ALWAYS_INLINE int32_t code_sign(struct site *site, struct mode mode,
                                const struct selection *selection, uint32_t magnitude,
                                int32_t actual)
{
    const bool negative = decide(site->model, mode.direction, selection, magnitude > 1, actual < 0);
    return negative ? -(int32_t)magnitude : (int32_t)magnitude;
}

#endif
