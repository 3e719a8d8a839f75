/* A snapshot as one line of text on standard output. */
#ifndef PPS_CLI_LISTING_SNAPSHOT_LINES_H
#define PPS_CLI_LISTING_SNAPSHOT_LINES_H

#include "pps.h"

#include <stdio.h>

enum {
    SHOWN_ID_DIGITS = 8
};

/* The widths that make the lines of an archive's snapshots line up. */
struct snapshot_columns {
    int number;
    int label;
    int files;
    int host;
};

struct snapshot_columns snapshot_lines_measure(const pps_reader *reader);
/* Number, time, label, files and bytes added. `remark`, which ends the line, may be null. */
void snapshot_lines_print(const pps_snapshot *snapshot, struct snapshot_columns columns,
                          const char *remark);
/* Prints the members of a JSON object, without its braces. */
void snapshot_lines_print_members(FILE *out, const pps_snapshot *snapshot);

#endif
