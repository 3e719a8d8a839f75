/* An entry as one line of text. */
#ifndef PPS_CLI_LISTING_H
#define PPS_CLI_LISTING_H

#include "pps.h"

#include <stdio.h>

/* The name alone, with a slash after a folder's. */
void listing_print_name(FILE *out, const pps_entry *entry);
/* As tar -tv, with the method before the name. */
void listing_print_long(FILE *out, const pps_entry *entry, bool numeric_owner);
void listing_print_json(FILE *out, const pps_entry *entry);

#endif
