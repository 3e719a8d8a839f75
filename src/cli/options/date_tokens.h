/* The numbers, words and marks that a date is written in. */
#ifndef PPS_CLI_OPTIONS_DATE_TOKENS_H
#define PPS_CLI_OPTIONS_DATE_TOKENS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    NANOSECONDS_PER_SECOND = 1000000000,
    SECONDS_PER_MINUTE = 60,
    SECONDS_PER_HOUR = 3600,
    DAYS_PER_WEEK = 7,
    MAX_DATE_TOKENS = 64,
    DATE_LOOKAHEAD = 6
};

/* Beside each kind is what its value means. */
enum date_kind {
    DATE_END,
    DATE_NUMBER,     /* itself */
    DATE_SIGNED,     /* a number with a sign; the value is its magnitude */
    DATE_FRACTION,   /* nanoseconds */
    DATE_MONTH,      /* 1 to 12 */
    DATE_WEEKDAY,    /* 0 for Sunday */
    DATE_MERIDIEM,   /* the hours to add */
    DATE_ZONE,       /* seconds east of Greenwich */
    DATE_LOCAL_ZONE, /* 1 for summer time */
    DATE_ORDINAL,    /* "last" is -1 */
    DATE_DAY_SHIFT,  /* "yesterday" is -1 */
    DATE_MONTHS,     /* a unit, as so many months */
    DATE_DAYS,       /* or days */
    DATE_SECONDS,    /* or seconds */
    DATE_AGO,
    DATE_T, /* between date and time in ISO 8601 */
    DATE_AT,
    DATE_COLON,
    DATE_SLASH,
    DATE_DASH
};

struct date_token {
    enum date_kind kind;
    int64_t value;
    size_t digits;
    bool negative;
};

/* The last token is followed by at least DATE_LOOKAHEAD of DATE_END. */
struct date_tokens {
    struct date_token items[MAX_DATE_TOKENS + DATE_LOOKAHEAD];
};

/* False where the text holds something that no date does. */
bool date_tokens_read(const char *text, struct date_tokens *tokens);

#endif
