/* The options whose value is a date. A value that is none ends the program. */
#ifndef PPS_CLI_OPTIONS_DATE_OPTION_H
#define PPS_CLI_OPTIONS_DATE_OPTION_H

#include "cli/options/arguments.h"
#include "disk/common/age.h"

/* A value that starts with a slash or a dot names a file, whose time of modification is meant. */
struct timespec date_option(const struct arguments *arguments, enum option option);
/* What --newer or --newer-mtime asks for. */
struct age_limit date_option_age_limit(const struct arguments *arguments);

#endif
