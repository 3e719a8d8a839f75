#include "codec/plan/numerals.h"

#include "methods/numbers/number.h"
#include "util/numbers.h"

enum {
    MAX_CHANGES = 2, /* between letters and digits, in a word that holds numbers */
    SHORTEST_HEXADECIMAL = 4
};

struct text {
    const uint8_t *bytes;
    size_t size;
};

/* 0 outside the text, also just before its start. */
static inline uint8_t byte_at(struct text text, size_t position)
{
    return position < text.size ? text.bytes[position] : 0;
}

static inline bool is_alphanumeric(uint8_t byte)
{
    return is_digit(byte) || (unsigned)(byte | 0x20) - 'a' < 26;
}

static inline size_t end_of_digits(struct text text, size_t position)
{
    while (is_digit(byte_at(text, position)))
        position++;
    return position;
}

/* Whether the word around a digit is a name. If so, `end` gets its end. */
static bool is_in_name(struct text text, size_t digit, size_t *end)
{
    size_t start = digit, changes = 0;
    while (is_alphanumeric(byte_at(text, start - 1)))
        start--;
    bool hexadecimal = byte_at(text, start - 1) != '.'; /* or else it may have an exponent */
    size_t position = start;
    for (uint8_t byte; is_alphanumeric(byte = byte_at(text, position)); position++) {
        changes += position > start && is_digit(byte) != is_digit(text.bytes[position - 1]);
        hexadecimal &= is_digit(byte) || (byte | 0x20) <= 'f';
    }
    *end = position;
    return changes > MAX_CHANGES || (hexadecimal && position - start >= SHORTEST_HEXADECIMAL);
}

static bool has_minus(struct text text, size_t start)
{
    const uint8_t before = byte_at(text, start - 2);
    const bool exponent = (before | 0x20) == 'e' && is_digit(byte_at(text, start - 3));
    return byte_at(text, start - 1) == '-' &&
           (exponent || (!is_alphanumeric(before) && before != '-'));
}

/* The end of the decimals that follow a number's whole digits, if it has any. Addresses, versions
 * and dates have several points, and are whole numbers. */
static size_t end_of_decimals(struct text text, const struct segment *segment, struct numeral whole)
{
    const uint8_t point = segment->point, before = byte_at(text, whole.start - 1);
    if (byte_at(text, whole.end) != point || !is_digit(byte_at(text, whole.end + 1)))
        return whole.end;
    const size_t end = end_of_digits(text, whole.end + 1);
    const bool chained = (before == point && is_digit(byte_at(text, whole.start - 2))) ||
                         (byte_at(text, end) == point && is_digit(byte_at(text, end + 1)));
    const bool ends_field = point == segment->separator && byte_at(text, end) != '"';
    return chained || ends_field ? whole.end : end;
}

bool pps_next_numeral(const uint8_t *bytes, const struct segment *segment, struct numeral *numeral)
{
    const struct text text = {bytes, segment->size};
    /* The digits past MAX_DIGITS stay in the text. */
    for (size_t start = numeral->end ? end_of_digits(text, numeral->end) : 0; start < text.size;) {
        if (!is_digit(bytes[start])) {
            start++;
            continue;
        }
        size_t end = end_of_digits(text, start), name_end;
        const bool in_word =
            is_alphanumeric(byte_at(text, start - 1)) || is_alphanumeric(byte_at(text, end));
        if (in_word && is_in_name(text, start, &name_end)) {
            start = name_end;
        } else if (end - start >= MAX_DIGITS) {
            start = end;
        } else {
            end = at_most(end_of_decimals(text, segment, (struct numeral){start, end}),
                          start + MAX_DIGITS + 1);
            *numeral = (struct numeral){start - has_minus(text, start), end};
            return true;
        }
    }
    return false;
}
