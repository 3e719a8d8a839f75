/* Presents the entries of one snapshot, or of all, in the order in which their blocks come. */
#ifndef PPS_ARCHIVE_SNAPSHOT_SNAPSHOT_READER_H
#define PPS_ARCHIVE_SNAPSHOT_SNAPSHOT_READER_H

#include "archive/snapshot/index_checker.h"

struct snapshot_reader {
    struct series series;
    struct failure fatal; /* returned by every later call */
    bool loss_told;
    bool chosen, prepared;
    size_t first, end; /* the places of the snapshots that are read */
    bool shows_all;
    size_t blamed;         /* snapshots before this place have had their damage told */
    struct buffer order;   /* of versions */
    struct buffer ranks;   /* for each version, its place in that */
    struct buffer targets; /* for each version, that of its target */
    uint64_t next;
    pps_entry entry;
    struct index_checker checker;
};

/* Finds the snapshots. Null when out of memory. */
struct snapshot_reader *pps_snapshot_reader_new(struct readahead *readahead);
void pps_snapshot_reader_free(struct snapshot_reader *reader);
/* Whether it can go on. */
pps_status pps_snapshot_reader_status(const struct snapshot_reader *reader);

/* As pps_reader_next. `*index` is the entry's in the catalog. */
pps_status pps_snapshot_reader_next(struct snapshot_reader *reader, pps_entry **entry,
                                    uint64_t *index);
void pps_snapshot_reader_seek(struct snapshot_reader *reader, uint64_t rank);

#endif
