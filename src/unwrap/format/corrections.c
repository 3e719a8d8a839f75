#include "unwrap/format/corrections.h"

#include "unwrap/format/deflate.h"

uint32_t pps_code_bits(struct corrections *corrections, unsigned count, uint32_t value)
{
    uint32_t result = 0;
    while (count-- > 0) {
        const bool zero = range_decide(&corrections->coder, corrections->direction,
                                       PROBABILITY_ONE / 2, !(value >> count & 1));
        result = result << 1 | !zero;
    }
    return result;
}

uint32_t pps_code_field(struct corrections *corrections, struct bit_model *model, unsigned count,
                        uint32_t predicted, uint32_t value)
{
    if (code_bit(corrections, model, value == predicted))
        return predicted;
    return pps_code_bits(corrections, count, value);
}

/* An Elias gamma code of value + 1, in which the class and the bit after the leading one adapt. */
uint32_t pps_code_number(struct corrections *corrections, struct gamma_model *model, uint32_t value)
{
    const uint32_t number = corrections->direction == ENCODE ? value + 1 : 1;
    unsigned bits = 0;
    while (bits < NUMBER_CLASSES - 1 &&
           !code_bit(corrections, &model->stops[bits], floor_log2(number) == bits))
        bits++;
    if (bits == 0)
        return 0;
    const bool zero = code_bit(corrections, &model->top_bits[bits], !(number >> (bits - 1) & 1));
    const uint32_t top = zero ? 2 : 3;
    return (top << (bits - 1) | pps_code_bits(corrections, bits - 1, number)) - 1;
}
