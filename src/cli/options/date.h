/* Dates as GNU tar and date(1) read them. */
#ifndef PPS_CLI_OPTIONS_DATE_H
#define PPS_CLI_OPTIONS_DATE_H

#include <stdbool.h>
#include <time.h>

/* Reads "@SECONDS", or a calendar date, a time of day, a zone, a day of the week and steps such as
 * "2 days ago", of which any may be missing. False for anything else, and for a date that does not
 * exist. */
bool date_parse(const char *text, struct timespec now, struct timespec *result);

#endif
