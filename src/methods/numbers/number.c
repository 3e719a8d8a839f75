#include "methods/numbers/number.h"

#include "util/assertion.h"

struct number pps_number_parse(const uint8_t *text, size_t size)
{
    struct number number = {.negative = text[0] == '-'};
    for (size_t i = number.negative; i < size; i++) {
        PPS_ASSERT(number.length < MAX_DIGITS);
        if (is_digit(text[i]))
            number.digits[number.length++] = (uint8_t)(text[i] - '0');
        else
            number.whole = number.length;
    }
    if (number.whole == 0)
        number.whole = number.length;
    return number;
}

size_t pps_number_spell(const struct number *number, uint8_t point, uint8_t text[MAX_SPELLING])
{
    size_t size = 0;
    if (number->negative)
        text[size++] = '-';
    for (unsigned place = 0; place < number->length; place++) {
        if (place == number->whole)
            text[size++] = point;
        text[size++] = (uint8_t)('0' + number->digits[place]);
    }
    return size;
}

int64_t pps_number_value(const struct number *number)
{
    int64_t value = 0;
    for (unsigned place = 0; place < number->length; place++)
        value += number->digits[place] * digit_unit(number->whole, place);
    return number->negative ? -value : value;
}

uint32_t pps_number_hash(const struct number *number)
{
    uint32_t digits = 0;
    for (unsigned place = 0; place < number->length; place++)
        digits = digits * 11 + number->digits[place] + 1;
    return hash_pair(digits, 2U * number->whole + number->negative);
}
