/* The fields of pps_reader. */
#ifndef PPS_ARCHIVE_READER_H
#define PPS_ARCHIVE_READER_H

#include "archive/contents.h"

struct pps_reader {
    pps_options options;
    struct failure failure;
    struct crew crew;
    struct feed feed;
    struct contents contents;
    pps_entry *entry;   /* the current one, or null */
    pps_entry spanning; /* holds it where it outlasts its first block */
    bool passed;        /* its contents are read or skipped */
    bool skipped;       /* rather than read */
    pps_status outcome; /* of that */
    bool blamed_sector; /* the caller has been told that one cannot be read */
};

#endif
