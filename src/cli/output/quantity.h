/* Numbers as people type and read them. */
#ifndef PPS_CLI_OUTPUT_QUANTITY_H
#define PPS_CLI_OUTPUT_QUANTITY_H

#include <stdbool.h>
#include <stdint.h>
#include <time.h>

/* Reads decimal digits, which `unit` may follow. False for anything else, and on overflow. */
bool parse_count(const char *text, const char *unit, uint64_t *count);
/* Reads bytes: 4096, 64k, 1.5G, 16MB or 16MiB. Every unit is a power of 1024. */
bool parse_size(const char *text, uint64_t *size);
/* The same text in powers of 1000, as discs are sold. False for a unit such as MiB. */
bool parse_decimal_size(const char *text, uint64_t *size);
/* Reads seconds from a text such as 90, 45s, 10m, 10min, 1d12h, 2w, 6mo or 1y. A month has 31 days,
 * and a year 366. */
bool parse_duration(const char *text, uint64_t *seconds);

struct short_text {
    char text[32];
};

/* Such as "512 B" or "1.5 MiB". */
struct short_text format_size(uint64_t size);
/* Such as "1 byte" or "1536 bytes". */
struct short_text format_bytes(uint64_t size);
/* Such as "0:07" or "1:02:03". */
struct short_text format_duration(double seconds);
/* In local time, by a format of strftime(3); or the bare number where it is no date. */
struct short_text format_time(int64_t seconds, const char *format)
    __attribute__((format(strftime, 2, 0)));

double seconds_on(clockid_t clock);

#endif
