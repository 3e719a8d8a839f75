/* The files of a snapshot that come from standard input or from commands. */
#ifndef PPS_CLI_SELECTION_STREAMS_H
#define PPS_CLI_SELECTION_STREAMS_H

#include "cli/listing/reporter.h"
#include "disk/scan/scan.h"

struct named_stream {
    char *name;
    const char *command; /* null for standard input */
};

struct streams {
    ARRAY(struct named_stream) list;
};

/* Reads --stdin-name and --from-command. These two end the program on a mistake. */
void streams_read(struct streams *streams, const struct arguments *arguments);
/* Refuses a name that could not be extracted beside those that the scan has found. */
void streams_check_names(const struct streams *streams, struct disk_scan *scan);
/* Adds each as a file of this time, and runs the commands one after another. False after a report,
 * and then the snapshot must not be finished. */
bool streams_write(const struct streams *streams, int64_t time, pps_writer *writer,
                   const struct reporter *reporter);
void streams_free(struct streams *streams);

#endif
