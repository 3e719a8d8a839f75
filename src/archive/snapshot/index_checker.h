/* Holds the index against the stored bytes, since a later snapshot takes it on trust. It keeps step
 * with a reader of the files, so that no block is decoded twice. */
#ifndef PPS_ARCHIVE_SNAPSHOT_INDEX_CHECKER_H
#define PPS_ARCHIVE_SNAPSHOT_INDEX_CHECKER_H

#include "archive/snapshot/series.h"

/* All zeros is one that checks nothing. */
struct index_checker {
    const struct series *series;
    size_t blocks_planned, listings_passed;
    struct listing listing; /* the index record at hand */
    struct buffer payload;
    struct cursor rest;
    struct chunk chunk; /* the last one read */
    bool is_waiting;    /* that one is still to be checked */
    struct buffer bytes;
};

void pps_index_checker_free(struct index_checker *checker);

/* Both go through the blocks that start below `position`, and leave out those of earlier calls. */

/* False when out of memory. */
bool pps_index_checker_plan(struct index_checker *checker, uint64_t position, uint64_t when);
/* Passes over chunks that reported damage has taken. After a failure it checks no more. */
pps_status pps_index_checker_advance(struct index_checker *checker, uint64_t position);

#endif
