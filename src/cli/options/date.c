#include "cli/options/date.h"

#include "cli/options/date_tokens.h"

#include <stdlib.h>

enum {
    TM_FIRST_YEAR = 1900,
    FIRST_SHORT_YEAR = 69, /* two digits stand for 1969 to 2068 */
    LAST_YEAR = 999999,
    MAX_STEP = 10000000 /* in months or days: all the steps of a text still fit an int */
};

/* What the text has said so far. The fields of `clock` start as those of the present. */
struct date {
    const struct date_token *next;
    struct tm clock;
    int64_t nanoseconds;
    int64_t zone; /* seconds east of Greenwich */
    int weekday, weekday_ordinal;
    int step_months, step_days;
    int64_t step_seconds;
    bool has_day, has_year, has_time, has_zone, has_local_zone, has_weekday, has_step;
};

static const struct date_token *take(struct date *date, enum date_kind kind)
{
    return date->next->kind == kind ? date->next++ : NULL;
}

static bool is_unit(const struct date_token *token)
{
    return token->kind == DATE_MONTHS || token->kind == DATE_DAYS || token->kind == DATE_SECONDS;
}

static bool is_dashed(const struct date_token *token)
{
    return token->kind == DATE_SIGNED && token->negative;
}

static int64_t signed_value(const struct date_token *token)
{
    return token->negative ? -token->value : token->value;
}

/* Each part of a date may be given only once. */
static bool claim(bool *said)
{
    bool is_new = !*said;
    *said = true;
    return is_new;
}

static bool set_year(struct date *date, int64_t year, size_t digits)
{
    if (digits == 2)
        year += year < FIRST_SHORT_YEAR ? 2000 : 1900;
    date->clock.tm_year = (int)(year - TM_FIRST_YEAR);
    return year <= LAST_YEAR && claim(&date->has_year);
}

/* `year` may be null. */
static bool set_day(struct date *date, const struct date_token *year, int64_t month, int64_t day)
{
    if (month > 12 || day > 31)
        return false;
    date->clock.tm_mon = (int)month - 1;
    date->clock.tm_mday = (int)day;
    return claim(&date->has_day) && (!year || set_year(date, year->value, year->digits));
}

/* Reads +h, +hhmm or +hh:mm, and adds it to the zone. */
static bool read_offset(struct date *date)
{
    const struct date_token *offset = date->next++;
    int64_t hours = offset->value, minutes = 0;
    if (take(date, DATE_COLON)) {
        if (date->next->kind != DATE_NUMBER)
            return false;
        minutes = date->next++->value;
    } else if (offset->digits > 2) {
        minutes = hours % 100;
        hours /= 100;
    }
    if (hours > 24 || minutes > 59)
        return false;
    int64_t seconds = hours * SECONDS_PER_HOUR + minutes * SECONDS_PER_MINUTE;
    date->zone += offset->negative ? -seconds : seconds;
    return true;
}

static bool set_time(struct date *date, int64_t hour, int64_t minute, int64_t second,
                     int64_t nanoseconds)
{
    if (hour > 23 || minute > 59 || second > 59)
        return false;
    date->clock.tm_hour = (int)hour;
    date->clock.tm_min = (int)minute;
    date->clock.tm_sec = (int)second;
    date->nanoseconds = nanoseconds;
    return claim(&date->has_time);
}

/* As in GNU's programs, a signed number after a time is its zone, even before a unit. */
static bool read_time(struct date *date)
{
    int64_t parts[3] = {date->next++->value};
    size_t count = 1;
    for (; count < 3 && take(date, DATE_COLON); count++) {
        if (date->next->kind != DATE_NUMBER)
            return false;
        parts[count] = date->next++->value;
    }
    const struct date_token *fraction = count == 3 ? take(date, DATE_FRACTION) : NULL;
    const struct date_token *meridiem = take(date, DATE_MERIDIEM);
    int64_t nanoseconds = fraction ? fraction->value : 0;
    if (meridiem)
        return parts[0] >= 1 && parts[0] <= 12 &&
               set_time(date, parts[0] % 12 + meridiem->value, parts[1], parts[2], nanoseconds);
    return set_time(date, parts[0], parts[1], parts[2], nanoseconds) &&
           (date->next->kind != DATE_SIGNED || (claim(&date->has_zone) && read_offset(date)));
}

/* 2024-03-01, which T and a time may follow. */
static bool read_iso_day(struct date *date)
{
    const struct date_token *parts = date->next;
    date->next += 3;
    return set_day(date, &parts[0], parts[1].value, parts[2].value) &&
           (!take(date, DATE_T) || (date->next->kind == DATE_NUMBER && read_time(date)));
}

/* 2024/03/01, or with the month first, 3/1/2024 or 3/1. */
static bool read_slashed_day(struct date *date)
{
    const struct date_token *first = date->next;
    date->next += 2;
    const struct date_token *second = take(date, DATE_NUMBER), *third = NULL;
    if (!second || (take(date, DATE_SLASH) && !(third = take(date, DATE_NUMBER))))
        return false;
    return third && first->digits >= 4 ? set_day(date, first, second->value, third->value)
                                       : set_day(date, third, first->value, second->value);
}

static bool starts_time(const struct date_token *number)
{
    return number[1].kind == DATE_COLON || number[1].kind == DATE_MERIDIEM;
}

static const struct date_token *take_year(struct date *date)
{
    const struct date_token *token = date->next;
    bool is_year = (token->kind == DATE_NUMBER || is_dashed(token)) && !starts_time(token) &&
                   !is_unit(token + 1);
    return is_year ? date->next++ : NULL;
}

/* 1 March 2024 or 1-Mar-2024. */
static bool read_day_and_month(struct date *date)
{
    const struct date_token *day = date->next++;
    take(date, DATE_DASH);
    const struct date_token *month = take(date, DATE_MONTH);
    return month && set_day(date, take_year(date), month->value, day->value);
}

/* March 1, 2024 or Mar-1-2024. */
static bool read_month_and_day(struct date *date)
{
    const struct date_token *month = date->next++, *day = date->next;
    if (day->kind != DATE_NUMBER && !is_dashed(day))
        return false;
    date->next++;
    return set_day(date, take_year(date), month->value, day->value);
}

/* The year after a time, as date(1) prints it; or else YYYYMMDD, hhmm or hh. */
static bool read_lone_number(struct date *date)
{
    const struct date_token *number = date->next++;
    int64_t value = number->value;
    if (date->has_day && !date->has_year && !date->has_step &&
        (date->has_time || number->digits > 2))
        return set_year(date, value, number->digits);
    if (number->digits > 4)
        return (number->digits == 6 || number->digits == 8) &&
               set_day(date, NULL, value / 100 % 100, value % 100) &&
               set_year(date, value / 10000, number->digits - 4);
    return number->digits > 2 ? set_time(date, value / 100, value % 100, 0, 0)
                              : set_time(date, value, 0, 0, 0);
}

static bool add_step(struct date *date, enum date_kind unit, int64_t count, int64_t size)
{
    if (llabs(count) > INT32_MAX || (unit != DATE_SECONDS && llabs(count * size) > MAX_STEP))
        return false;
    date->has_step = true;
    if (unit == DATE_MONTHS)
        date->step_months += (int)(count * size);
    else if (unit == DATE_DAYS)
        date->step_days += (int)(count * size);
    else
        date->step_seconds += count * size;
    return true;
}

/* "ago" negates only the step that it follows. */
static bool read_step(struct date *date)
{
    int64_t count = is_unit(date->next) ? 1 : signed_value(date->next++);
    const struct date_token *unit = date->next++;
    return add_step(date, unit->kind, take(date, DATE_AGO) ? -count : count, unit->value);
}

static bool read_weekday(struct date *date)
{
    const struct date_token *ordinal = take(date, DATE_ORDINAL), *day = take(date, DATE_WEEKDAY);
    if (!day)
        return false;
    date->weekday = (int)day->value;
    date->weekday_ordinal = ordinal ? (int)ordinal->value : 0;
    return claim(&date->has_weekday);
}

static bool read_zone(struct date *date)
{
    date->zone = date->next++->value;
    bool has_offset = date->next->kind == DATE_SIGNED && !is_unit(date->next + 1);
    return claim(&date->has_zone) && (!has_offset || read_offset(date));
}

static bool read_from_number(struct date *date)
{
    const struct date_token *after = date->next + 1;
    if (is_unit(after))
        return read_step(date);
    if (starts_time(date->next))
        return read_time(date);
    if (is_dashed(after) && is_dashed(after + 1))
        return read_iso_day(date);
    if (after->kind == DATE_SLASH)
        return read_slashed_day(date);
    if (after->kind == DATE_MONTH || after->kind == DATE_DASH)
        return read_day_and_month(date);
    return read_lone_number(date);
}

static bool read_item(struct date *date)
{
    const struct date_token *token = date->next;
    switch (token->kind) {
    case DATE_NUMBER:
        return read_from_number(date);
    case DATE_SIGNED:
        if (is_unit(token + 1))
            return read_step(date);
        return date->has_time && claim(&date->has_zone) && read_offset(date);
    case DATE_MONTH:
        return read_month_and_day(date);
    case DATE_ORDINAL:
        return is_unit(token + 1) ? read_step(date) : read_weekday(date);
    case DATE_WEEKDAY:
        return read_weekday(date);
    case DATE_ZONE:
        return read_zone(date);
    case DATE_LOCAL_ZONE:
        date->clock.tm_isdst = (int)date->next++->value;
        return claim(&date->has_local_zone);
    case DATE_DAY_SHIFT:
        return add_step(date, DATE_DAYS, date->next++->value, 1);
    default:
        return is_unit(token) && read_step(date);
    }
}

/* Normalises the fields that are out of range, and gives the time. */
static bool normalise(struct date *date, time_t *seconds)
{
    date->clock.tm_wday = -1; /* stays so on failure */
    *seconds = date->has_zone ? timegm(&date->clock) : mktime(&date->clock);
    return date->clock.tm_wday >= 0;
}

/* 30 February does not exist, nor does the hour that summer time skips. */
static bool exists(struct date *date, time_t *seconds)
{
    const struct tm said = date->clock, *found = &date->clock;
    return normalise(date, seconds) && said.tm_mon == found->tm_mon &&
           said.tm_mday == found->tm_mday && said.tm_hour == found->tm_hour &&
           said.tm_min == found->tm_min;
}

/* A bare day of the week may be today. "next" and "last" never are. */
static int days_to_weekday(const struct date *date)
{
    int ahead = (date->weekday - date->clock.tm_wday + DAYS_PER_WEEK) % DAYS_PER_WEEK;
    int weeks = date->weekday_ordinal - (date->weekday_ordinal > 0 && ahead > 0);
    return ahead + DAYS_PER_WEEK * weeks;
}

static bool resolve(struct date *date, struct timespec *result)
{
    struct tm *clock = &date->clock;
    bool from_now = date->has_step && !date->has_day && !date->has_weekday && !date->has_time;
    if (!from_now && !date->has_time)
        date->nanoseconds = clock->tm_hour = clock->tm_min = clock->tm_sec = 0;
    if (!from_now && !date->has_local_zone)
        clock->tm_isdst = -1;
    int summer_time = clock->tm_isdst;
    time_t seconds;
    if ((date->has_zone && date->has_local_zone) || !exists(date, &seconds))
        return false;
    if (date->has_weekday && !date->has_day)
        clock->tm_mday += days_to_weekday(date);
    clock->tm_mon += date->step_months;
    clock->tm_mday += date->step_days;
    clock->tm_isdst = summer_time;
    if (!normalise(date, &seconds))
        return false;
    result->tv_nsec = (long)date->nanoseconds;
    return !__builtin_add_overflow(seconds, date->step_seconds - date->zone, &result->tv_sec);
}

static bool read_seconds(struct date *date, struct timespec *result)
{
    const struct date_token *number = date->next++;
    const struct date_token *fraction = take(date, DATE_FRACTION);
    int64_t nanoseconds = fraction ? fraction->value : 0;
    bool borrows = number->negative && nanoseconds > 0;
    result->tv_nsec = (long)(borrows ? NANOSECONDS_PER_SECOND - nanoseconds : nanoseconds);
    return number->digits > 0 && date->next->kind == DATE_END &&
           !__builtin_sub_overflow(signed_value(number), (int64_t)borrows, &result->tv_sec);
}

bool date_parse(const char *text, struct timespec now, struct timespec *result)
{
    struct date_tokens tokens;
    struct date date = {.next = tokens.items, .nanoseconds = now.tv_nsec};
    if (!date_tokens_read(text, &tokens) || !localtime_r(&now.tv_sec, &date.clock))
        return false;
    if (take(&date, DATE_AT))
        return read_seconds(&date, result);
    while (date.next->kind != DATE_END)
        if (!read_item(&date))
            return false;
    return resolve(&date, result);
}
