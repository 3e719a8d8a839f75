#include "rangecoder/range.h"

enum {
    WORD_BYTES = 4,
    WORD_BITS = 32
};

void pps_range_start_encoding(struct range_coder *coder, uint8_t *output, size_t capacity)
{
    *coder = (struct range_coder){.range = UINT64_MAX, .output = output, .size = capacity};
}

void pps_range_start_decoding(struct range_coder *coder, const uint8_t *input, size_t size)
{
    *coder = (struct range_coder){.input = input, .size = size};
    pps_range_read_word(coder);
    pps_range_read_word(coder);
    coder->range = UINT64_MAX;
}

/* A byte that this turns to zero takes 256 more carries to pass again, so the work is linear. */
void pps_range_carry(struct range_coder *coder)
{
    if (range_overflowed(coder))
        return;
    for (size_t i = coder->position; i > 0; i--) {
        if (++coder->output[i - 1] != 0)
            return;
    }
    PPS_ASSERT(false); /* the interval never leaves the one that it started as */
}

static void write_byte(struct range_coder *coder)
{
    if (coder->position < coder->size)
        coder->output[coder->position] = (uint8_t)(coder->low >> 56);
    coder->position++;
    coder->low <<= 8;
}

void pps_range_write_word(struct range_coder *coder)
{
    for (int i = 0; i < WORD_BYTES; i++)
        write_byte(coder);
    coder->range <<= WORD_BITS;
}

void pps_range_read_word(struct range_coder *coder)
{
    for (int i = 0; i < WORD_BYTES; i++, coder->position++) {
        const uint8_t byte = coder->position < coder->size ? coder->input[coder->position] : 0;
        coder->low = coder->low << 8 | byte;
    }
    coder->range <<= WORD_BITS;
}

/* Ends on the code in the interval that needs the fewest bytes before the implied zeros. */
size_t pps_range_finish(struct range_coder *coder)
{
    uint64_t dropped_bits = UINT64_MAX;
    while ((-coder->low & dropped_bits) >= coder->range)
        dropped_bits >>= 8;
    if (__builtin_add_overflow(coder->low, -coder->low & dropped_bits, &coder->low))
        pps_range_carry(coder);
    while (coder->low != 0)
        write_byte(coder);
    return coder->position;
}
