#include "methods/cm1/bcj.h"

#include "util/endian.h"

enum {
    OPERAND_SIZE = 4
};

/* Whether the bytes before `at` end the opcode of a call, a jump, or a 64-bit move or lea that
 * is relative to the instruction pointer. */
static bool precedes_x86_offset(const uint8_t *code, size_t at)
{
    if ((code[at - 1] & 0xFE) == 0xE8)
        return true;
    return (code[at - 1] & 0xC7) == 0x05 && at >= 3 && (code[at - 2] & 0xF9) == 0x89 &&
           (code[at - 3] & 0xFB) == 0x48;
}

/* Only offsets of 25 bits are changed, and stay so, which lets the decoder tell them. An address
 * has its low three bytes reversed, as its high ones are the easier to predict. */
static void convert_x86_offset(uint8_t *operand, uint32_t place, enum direction direction)
{
    if (operand[3] != 0x00 && operand[3] != 0xFF)
        return;
    const uint32_t old = load_le32(operand);
    const uint32_t sign = old & 1 << 24;
    uint32_t value =
        direction == ENCODE ? old + place : (sign | __builtin_bswap32(old) >> 8) - place;
    const uint32_t top = value & 1 << 24 ? 0xFF000000 : 0;
    value = direction == ENCODE ? __builtin_bswap32(value) >> 8 : value & 0xFFFFFF;
    store_le32(operand, top | value);
}

/* Encoding goes backwards, so that each step sees the bytes that the decoder will see there. */
static void filter_x86(uint8_t *code, size_t size, uint32_t offset, enum direction direction)
{
    for (size_t step = 1; step + OPERAND_SIZE <= size; step++) {
        const size_t at = direction == DECODE ? step : size - OPERAND_SIZE + 1 - step;
        if (precedes_x86_offset(code, at))
            convert_x86_offset(code + at, offset + (uint32_t)at, direction);
    }
}

static uint32_t convert_arm64(uint32_t word, uint32_t place, enum direction direction)
{
    const uint32_t sign = direction == ENCODE ? 1 : UINT32_MAX;
    if (word >> 26 == 0x25) /* BL, in words */
        return (word & 0xFC000000) | ((word + sign * (place >> 2)) & 0x03FFFFFF);
    if ((word & 0x9F000000) != 0x90000000)
        return word;
    /* ADRP, in pages, with its low two bits apart from the other 19 */
    const uint32_t page = ((word >> 29 & 3) | (word >> 3 & 0x1FFFFC)) + sign * (place >> 12);
    return (word & 0x9F00001F) | (page & 3) << 29 | (page & 0x1FFFFC) << 3;
}

void pps_bcj_filter(uint8_t *piece, size_t size, uint32_t offset, const struct data_layout *layout,
                    enum direction direction)
{
    if (layout->data_type == DATA_X86)
        filter_x86(piece, size, offset, direction);
    if (layout->data_type != DATA_ARM64)
        return;
    for (uint32_t at = -layout->column % ARM64_STRIDE; at + ARM64_STRIDE <= size;
         at += ARM64_STRIDE)
        store_le32(piece + at, convert_arm64(load_le32(piece + at), offset + at, direction));
}
