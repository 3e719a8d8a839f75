#include "cli/options/date_tokens.h"

#include "util/compiler.h"

#include <string.h>
#include <strings.h>
#include <time.h>

#define DIGITS "0123456789"
#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
#define HOURS(count) ((count)*SECONDS_PER_HOUR)

enum {
    MAX_DIGITS = 18, /* that always fit in 63 bits */
    SHORT_NAME = 3   /* letters of a month or a day */
};

struct word {
    const char *text;
    enum date_kind kind;
    int32_t value;
};

/* clang-format off */
static const struct word words[] = {
    {"january", DATE_MONTH, 1}, {"february", DATE_MONTH, 2}, {"march", DATE_MONTH, 3},
    {"april", DATE_MONTH, 4}, {"may", DATE_MONTH, 5}, {"june", DATE_MONTH, 6},
    {"july", DATE_MONTH, 7}, {"august", DATE_MONTH, 8}, {"september", DATE_MONTH, 9},
    {"october", DATE_MONTH, 10}, {"november", DATE_MONTH, 11}, {"december", DATE_MONTH, 12},
    {"sunday", DATE_WEEKDAY, 0}, {"monday", DATE_WEEKDAY, 1}, {"tuesday", DATE_WEEKDAY, 2},
    {"wednesday", DATE_WEEKDAY, 3}, {"thursday", DATE_WEEKDAY, 4}, {"friday", DATE_WEEKDAY, 5},
    {"saturday", DATE_WEEKDAY, 6},
    {"year", DATE_MONTHS, 12}, {"month", DATE_MONTHS, 1},
    {"fortnight", DATE_DAYS, 2 * DAYS_PER_WEEK}, {"week", DATE_DAYS, DAYS_PER_WEEK},
    {"day", DATE_DAYS, 1}, {"hour", DATE_SECONDS, SECONDS_PER_HOUR},
    {"minute", DATE_SECONDS, SECONDS_PER_MINUTE}, {"min", DATE_SECONDS, SECONDS_PER_MINUTE},
    {"second", DATE_SECONDS, 1}, {"sec", DATE_SECONDS, 1},
    {"yesterday", DATE_DAY_SHIFT, -1}, {"today", DATE_DAY_SHIFT, 0}, {"now", DATE_DAY_SHIFT, 0},
    {"tomorrow", DATE_DAY_SHIFT, 1},
    {"last", DATE_ORDINAL, -1}, {"this", DATE_ORDINAL, 0}, {"next", DATE_ORDINAL, 1},
    {"ago", DATE_AGO, 0}, {"am", DATE_MERIDIEM, 0}, {"pm", DATE_MERIDIEM, 12}, {"t", DATE_T, 0},
    {"utc", DATE_ZONE, 0}, {"ut", DATE_ZONE, 0}, {"gmt", DATE_ZONE, 0}, {"z", DATE_ZONE, 0},
};

/* Some of these have another meaning elsewhere, so the local zone's own names come first. */
static const struct word zones[] = {
    {"wet", DATE_ZONE, 0}, {"west", DATE_ZONE, HOURS(1)}, {"bst", DATE_ZONE, HOURS(1)},
    {"cet", DATE_ZONE, HOURS(1)}, {"cest", DATE_ZONE, HOURS(2)},
    {"met", DATE_ZONE, HOURS(1)}, {"mest", DATE_ZONE, HOURS(2)},
    {"eet", DATE_ZONE, HOURS(2)}, {"eest", DATE_ZONE, HOURS(3)}, {"msk", DATE_ZONE, HOURS(3)},
    {"ist", DATE_ZONE, HOURS(11) / 2}, {"sgt", DATE_ZONE, HOURS(8)},
    {"jst", DATE_ZONE, HOURS(9)}, {"kst", DATE_ZONE, HOURS(9)},
    {"nzst", DATE_ZONE, HOURS(12)}, {"nzdt", DATE_ZONE, HOURS(13)},
    {"ast", DATE_ZONE, HOURS(-4)}, {"adt", DATE_ZONE, HOURS(-3)},
    {"est", DATE_ZONE, HOURS(-5)}, {"edt", DATE_ZONE, HOURS(-4)},
    {"cst", DATE_ZONE, HOURS(-6)}, {"cdt", DATE_ZONE, HOURS(-5)},
    {"mst", DATE_ZONE, HOURS(-7)}, {"mdt", DATE_ZONE, HOURS(-6)},
    {"pst", DATE_ZONE, HOURS(-8)}, {"pdt", DATE_ZONE, HOURS(-7)},
    {"akst", DATE_ZONE, HOURS(-9)}, {"akdt", DATE_ZONE, HOURS(-8)}, {"hst", DATE_ZONE, HOURS(-10)},
};
/* clang-format on */

static bool is_spelling_of(const struct word *word, const char *text, size_t length)
{
    bool has_short_name = word->kind == DATE_MONTH || word->kind == DATE_WEEKDAY;
    bool is_unit = word->kind >= DATE_MONTHS && word->kind <= DATE_SECONDS;
    if (is_unit && (text[length - 1] == 's' || text[length - 1] == 'S'))
        length--;
    return strncasecmp(word->text, text, length) == 0 &&
           (!word->text[length] || (has_short_name && length >= SHORT_NAME));
}

static bool find_word(const struct word *list, size_t count, const char *text, size_t length,
                      struct date_token *token)
{
    for (size_t i = 0; i < count; i++) {
        if (is_spelling_of(&list[i], text, length)) {
            *token = (struct date_token){.kind = list[i].kind, .value = list[i].value};
            return true;
        }
    }
    return false;
}

/* The functions that read a token return what follows it, or null. */
static const char *read_word(const char *text, struct date_token *token)
{
    tzset();
    const struct word local[] = {{tzname[0], DATE_LOCAL_ZONE, 0}, {tzname[1], DATE_LOCAL_ZONE, 1}};
    size_t length = strspn(text, LETTERS);
    if (!find_word(words, COUNT_OF(words), text, length, token) &&
        !find_word(local, COUNT_OF(local), text, length, token) &&
        !find_word(zones, COUNT_OF(zones), text, length, token))
        return NULL;
    return text + length + (text[length] == '.');
}

static const char *read_number(const char *text, enum date_kind kind, struct date_token *token)
{
    token->kind = kind;
    token->digits = strspn(text, DIGITS);
    if (token->digits > MAX_DIGITS)
        return NULL;
    for (size_t i = 0; i < token->digits; i++)
        token->value = token->value * 10 + (text[i] - '0');
    return text + token->digits;
}

static const char *read_fraction(const char *text, struct date_token *token)
{
    token->kind = DATE_FRACTION;
    for (int64_t weight = NANOSECONDS_PER_SECOND; strspn(text, DIGITS) > 0; text++) {
        weight /= 10;
        token->value += weight * (*text - '0');
    }
    return text;
}

static const char *read_token(const char *text, struct date_token *token)
{
    static const char marks[] = "@:/-"; /* in the order of their kinds */
    if (strchr(LETTERS, *text))
        return read_word(text, token);
    if (strchr(DIGITS, *text))
        return read_number(text, DATE_NUMBER, token);
    const char *magnitude = text + 1 + strspn(text + 1, " ");
    if (strchr("+-", *text) && strspn(magnitude, DIGITS) > 0) {
        token->negative = *text == '-';
        return read_number(magnitude, DATE_SIGNED, token);
    }
    const char *mark = strchr(marks, *text);
    if (!mark)
        return NULL;
    token->kind = (enum date_kind)(DATE_AT + (mark - marks));
    return text + 1;
}

/* Commas mean nothing, nor does a comment in parentheses, as mail has after the zone. */
static const char *skip_blanks(const char *text)
{
    while (*(text += strspn(text, " \t\r\n,")) == '(' && strchr(text, ')'))
        text = strchr(text, ')') + 1;
    return text;
}

/* In a time of day, ISO 8601 allows a comma for the point. */
static bool starts_fraction(const char *text, const struct date_tokens *tokens, size_t count)
{
    bool after_number = count > 0 && tokens->items[count - 1].digits > 0;
    bool in_time = count > 1 && tokens->items[count - 2].kind == DATE_COLON;
    return after_number && (*text == '.' || (*text == ',' && in_time)) &&
           strspn(text + 1, DIGITS) > 0;
}

bool date_tokens_read(const char *text, struct date_tokens *tokens)
{
    *tokens = (struct date_tokens){0};
    for (size_t count = 0; count < MAX_DATE_TOKENS && text; count++) {
        struct date_token *token = &tokens->items[count];
        if (starts_fraction(text, tokens, count)) {
            text = read_fraction(text + 1, token);
            continue;
        }
        text = skip_blanks(text);
        if (!*text)
            return count > 0;
        text = read_token(text, token);
    }
    return false;
}
