/* An entry as one line of text. */
#ifndef PPS_CLI_LISTING_LISTING_H
#define PPS_CLI_LISTING_LISTING_H

#include "cli/options/arguments.h"

#include <stdio.h>

/* Makes the lines show what --transform and --strip-components do to an archive's names, where
 * the arguments ask for that. */
void listing_configure(const struct arguments *arguments);

/* The name alone, with a slash after a folder's. */
void listing_print_name(FILE *out, const pps_entry *entry);
/* As tar -tv, with the method before the name. */
void listing_print_long(FILE *out, const pps_entry *entry, bool numeric_owner);
void listing_print_json(FILE *out, const pps_entry *entry);

#endif
