#include "cli/output/quantity.h"

#include "util/compiler.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

static const char unit_letters[] = "KMGTPE";

static bool is_digit(char character)
{
    return character >= '0' && character <= '9';
}

/* Returns what follows the digits, or null. */
static const char *read_digits(const char *text, uint64_t *value)
{
    if (!is_digit(*text))
        return NULL;
    for (*value = 0; is_digit(*text); text++)
        if (__builtin_mul_overflow(*value, 10, value) ||
            __builtin_add_overflow(*value, *text - '0', value))
            return NULL;
    return text;
}

bool parse_count(const char *text, const char *unit, uint64_t *count)
{
    text = read_digits(text, count);
    return text && (!*text || strcmp(text, unit) == 0);
}

bool parse_duration(const char *text, uint64_t *seconds)
{
    enum {
        MINUTE = 60,
        HOUR = 60 * MINUTE,
        DAY = 24 * HOUR
    };
    static const struct {
        const char *name;
        uint64_t seconds;
    } units[] = {{"s", 1},    {"min", MINUTE}, {"mo", 31 * DAY}, {"m", MINUTE},
                 {"h", HOUR}, {"d", DAY},      {"w", 7 * DAY},   {"y", 366 * DAY}};
    if (parse_count(text, "", seconds))
        return true;
    *seconds = 0;
    do {
        uint64_t count;
        if (!(text = read_digits(text, &count)))
            return false;
        size_t unit = 0;
        while (unit < COUNT_OF(units) &&
               strncmp(text, units[unit].name, strlen(units[unit].name)) != 0)
            unit++;
        if (unit == COUNT_OF(units) || __builtin_mul_overflow(count, units[unit].seconds, &count) ||
            __builtin_add_overflow(*seconds, count, seconds))
            return false;
        text += strlen(units[unit].name);
    } while (*text);
    return true;
}

/* The bytes that a unit stands for, or 0. */
static uint64_t unit_size(const char *text, uint64_t base)
{
    if (!*text || strcasecmp(text, "B") == 0)
        return 1;
    const char *letter = strchr(unit_letters, toupper((unsigned char)*text++));
    if (!letter || (*text && strcasecmp(text, "B") != 0 && strcasecmp(text, "iB") != 0))
        return 0;
    uint64_t size = base;
    for (; letter > unit_letters; letter--)
        size *= base;
    return size;
}

static bool parse_size_in_base(const char *text, uint64_t base, uint64_t *size)
{
    text = read_digits(text, size);
    if (!text)
        return false;
    const char *fraction = text;
    if (text[0] == '.' && is_digit(text[1])) {
        fraction = ++text;
        while (is_digit(*text))
            text++;
    }
    uint64_t unit = unit_size(text + (text[0] == ' ' && text[1]), base);
    if (unit == 0 || (unit == 1 && fraction != text))
        return false;

    uint64_t part = 0;
    while (text > fraction)
        part = (part + (uint64_t)(*--text - '0') * unit) / 10;
    return !__builtin_mul_overflow(*size, unit, size) && !__builtin_add_overflow(*size, part, size);
}

bool parse_size(const char *text, uint64_t *size)
{
    return parse_size_in_base(text, 1024, size);
}

bool parse_decimal_size(const char *text, uint64_t *size)
{
    return !strpbrk(text, "iI") && parse_size_in_base(text, 1000, size);
}

struct short_text format_size(uint64_t size)
{
    struct short_text result;
    if (size < 1000) {
        snprintf(result.text, sizeof result.text, "%" PRIu64 " B", size);
        return result;
    }
    const char *letter = unit_letters;
    double value = (double)size / 1024;
    for (; value >= 999.95; letter++)
        value /= 1024;
    snprintf(result.text, sizeof result.text, "%.1f %ciB", value, *letter);
    return result;
}

struct short_text format_bytes(uint64_t size)
{
    struct short_text result;
    snprintf(result.text, sizeof result.text, "%" PRIu64 " byte%s", size, size == 1 ? "" : "s");
    return result;
}

struct short_text format_duration(double seconds)
{
    struct short_text result;
    unsigned whole = seconds < 1e9 ? (unsigned)(seconds + 0.5) : 1000000000;
    if (whole < 3600)
        snprintf(result.text, sizeof result.text, "%u:%02u", whole / 60, whole % 60);
    else
        snprintf(result.text, sizeof result.text, "%u:%02u:%02u", whole / 3600, whole / 60 % 60,
                 whole % 60);
    return result;
}

struct short_text format_time(int64_t seconds, const char *format)
{
    struct short_text result;
    time_t when = (time_t)seconds;
    struct tm local;
    if (when != seconds || !localtime_r(&when, &local) ||
        !strftime(result.text, sizeof result.text, format, &local))
        snprintf(result.text, sizeof result.text, "%" PRId64, seconds);
    return result;
}

double seconds_on(clockid_t clock)
{
    struct timespec now = {0};
    clock_gettime(clock, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}
