/* A decimal number as it is spelled: a sign, digits, and perhaps a point among them. */
#ifndef PPS_METHODS_NUMBERS_NUMBER_H
#define PPS_METHODS_NUMBERS_NUMBER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    MAX_DIGITS = 24,
    MAX_SPELLING = MAX_DIGITS + 2,
    VALUE_DECIMALS = 6,
    VALUE_ONE = 1000000,
    VALUE_DIGITS = 18
};

struct number {
    uint8_t digits[MAX_DIGITS]; /* zeros from `length` on */
    uint8_t negative;
    uint8_t whole; /* how many digits precede the point: at least one */
    uint8_t length;
};

static inline bool is_digit(uint8_t byte)
{
    return (unsigned)byte - '0' < 10;
}

/* Every byte past ASCII counts as a letter. */
static inline bool is_letter(uint8_t byte)
{
    return (unsigned)(byte | 0x20) - 'a' < 26 || byte == '_' || byte >= 0x80;
}

static inline uint32_t hash_pair(uint32_t a, uint32_t b)
{
    const uint32_t product = (a * UINT32_C(0x2C9277B5) + b + 1) * UINT32_C(0x9E3779B1);
    return product ^ product >> 15;
}

/* What one step of a number's digit at `place`, from 0, adds to its value. A value counts
 * millionths, or coarser units where it would pass VALUE_DIGITS, so that three can be summed. */
static inline int64_t digit_unit(unsigned whole, unsigned place)
{
    static const int64_t powers[VALUE_DIGITS] = {1,
                                                 10,
                                                 100,
                                                 1000,
                                                 10000,
                                                 100000,
                                                 1000000,
                                                 10000000,
                                                 100000000,
                                                 1000000000,
                                                 10000000000,
                                                 100000000000,
                                                 1000000000000,
                                                 10000000000000,
                                                 100000000000000,
                                                 1000000000000000,
                                                 10000000000000000,
                                                 100000000000000000};
    const unsigned digits =
        whole + VALUE_DECIMALS < VALUE_DIGITS ? whole + VALUE_DECIMALS : VALUE_DIGITS;
    return place < digits ? powers[digits - 1 - place] : 0;
}

/* The text is an optional minus and 1 to MAX_DIGITS digits, with at most one point between two. */
struct number pps_number_parse(const uint8_t *text, size_t size);
/* Returns the spelling's size. */
size_t pps_number_spell(const struct number *number, uint8_t point, uint8_t text[MAX_SPELLING]);
int64_t pps_number_value(const struct number *number);
uint32_t pps_number_hash(const struct number *number);

#endif
