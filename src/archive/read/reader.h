/* The fields of pps_reader. */
#ifndef PPS_ARCHIVE_READ_READER_H
#define PPS_ARCHIVE_READ_READER_H

#include "archive/read/contents_reader.h"

struct snapshot_reader;

struct pps_reader {
    pps_options options;
    struct failure failure;
    struct scheduler scheduler;
    struct readahead readahead;
    struct contents_reader contents;
    struct snapshot_reader *snapshots; /* null until the archive is found to hold them */
    pps_entry *entry;                  /* the current one, or null */
    pps_entry spanning;                /* holds it where it outlasts its first block */
    bool passed;                       /* its contents are read or skipped */
    bool skipped;                      /* rather than read */
    pps_status outcome;                /* of that */
    bool is_encrypted;
    bool vetted;            /* it is known whether the archive is encrypted */
    struct failure refusal; /* of the whole archive, for that reason */
    bool feeds_plain;       /* what is read goes into an archive that is plain by default */
    bool blamed_sector;     /* the caller has been told that one cannot be read */
};

/* Finds out what the archive holds, and sets `snapshots` if it holds those. */
pps_status pps_reader_probe(pps_reader *reader);

#endif
