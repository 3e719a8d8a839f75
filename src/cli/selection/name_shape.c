#include "cli/selection/name_shape.h"

#include "cli/output/allocate.h"
#include "disk/common/key_map.h"
#include "util/compiler.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define DIGITS "0123456789"

enum {
    MASK = '\0',         /* stands for what is left out, since no path has it */
    MIN_HASH_LENGTH = 4, /* the shortest group of a UUID */
    MIN_RANDOM_LENGTH = 6,
    ABBREVIATION_LENGTH = 3,
    UNIX_TIME_DIGITS = 10
};

static const char separators[] = "-_.:+, ";

static bool is_digit(char character)
{
    return character >= '0' && character <= '9';
}

static bool is_letter(char character)
{
    return (character >= 'a' && character <= 'z') || (character >= 'A' && character <= 'Z');
}

static bool is_in_word(char character)
{
    return is_digit(character) || is_letter(character);
}

/* With sets this large, strspn builds a table for each call, and every path has many words. */
static size_t span_of(const char *text, bool (*belongs)(char))
{
    size_t length = 0;
    while (belongs(text[length]))
        length++;
    return length;
}

static bool is_calendar_word(const char *word, size_t length)
{
    static const char *const words[] = {
        "january",   "february",  "march",   "april",    "may",      "june",   "july",
        "august",    "september", "october", "november", "december", "monday", "tuesday",
        "wednesday", "thursday",  "friday",  "saturday", "sunday",
    };
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if ((length == ABBREVIATION_LENGTH || length == strlen(words[i])) &&
            strncasecmp(word, words[i], length) == 0)
            return true;
    return false;
}

/* Whether a whole word of letters and digits is a hash, or the end of a name from mktemp(1). */
static bool is_random_word(const char *path, const char *word, size_t length)
{
    static const char temporary[] = "tmp.";
    const size_t before = strlen(temporary);
    if ((size_t)(word - path) >= before && strncmp(word - before, temporary, before) == 0)
        return length >= MIN_RANDOM_LENGTH;
    return length >= MIN_HASH_LENGTH && span_of(word, is_letter) < length &&
           strspn(word, DIGITS "abcdefABCDEF") == length;
}

static bool starts_with_number(const char *text, int min, int max)
{
    if (!is_digit(text[0]) || !is_digit(text[1]))
        return false;
    const int number = (text[0] - '0') * 10 + text[1] - '0';
    return number >= min && number <= max;
}

/* As in 20240131, 2024-01-31 or 1706659200. */
static bool starts_with_date(const char *text)
{
    if (strspn(text, DIGITS) == UNIX_TIME_DIGITS)
        return true;
    if (!starts_with_number(text, 19, 21) || !starts_with_number(text + 2, 0, 99))
        return false;
    const bool is_separated = text[4] && !is_digit(text[4]);
    const char *month = text + 4 + is_separated;
    return starts_with_number(month, 1, 12) && (!is_separated || month[2] == text[4]) &&
           starts_with_number(month + 2 + is_separated, 1, 31);
}

static size_t length_before_date(const char *path)
{
    const char *text = path + strcspn(path, DIGITS);
    while (*text && !starts_with_date(text)) {
        text += strspn(text, DIGITS);
        text += strcspn(text, DIGITS);
    }
    return (size_t)(text - path);
}

/* Masks with only separators between them become one, so "Jan  5" has the shape of "Jan 15". */
static size_t append_mask(char *shape, size_t length)
{
    size_t end = length;
    while (end > 0 && shape[end - 1] != MASK && strchr(separators, shape[end - 1]))
        end--;
    if (end > 0 && shape[end - 1] == MASK)
        return end;
    shape[length] = MASK;
    return length + 1;
}

/* `shape` starts as a copy of `path`, of which `exact` bytes stay. Returns its new length. */
static size_t mask_from(const char *path, size_t exact, char *shape)
{
    const bool has_number = strpbrk(path, DIGITS);
    size_t length = exact;
    for (const char *text = path + exact; *text;) {
        const size_t word = text > path && is_in_word(text[-1]) ? 0 : span_of(text, is_in_word);
        const bool is_random = word > 0 && is_random_word(path, text, word);
        const size_t run = is_random ? word : span_of(text, is_digit(*text) ? is_digit : is_letter);
        const size_t step = run > 0 ? run : 1;
        if (is_random || is_digit(*text) || (has_number && is_calendar_word(text, run))) {
            length = append_mask(shape, length);
        } else {
            memcpy(shape + length, text, step);
            length += step;
        }
        text += step;
    }
    return length;
}

uint64_t name_hash(const char *path, enum name_form form)
{
    if (form == NAME_EXACT)
        return key_of_bytes(path, strlen(path), 0).low;
    char *shape = allocated(strdup(path));
    const size_t length =
        mask_from(path, form == NAME_UNDATED ? length_before_date(path) : 0, shape);
    const uint64_t hash = key_of_bytes(shape, length, 0).low;
    free(shape);
    return hash;
}
