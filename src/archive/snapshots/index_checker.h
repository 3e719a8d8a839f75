/* Holds the index against the stored bytes, since a later snapshot takes it on trust. It keeps step
 * with a reader of the files, so that no block is decoded twice. */
#ifndef PPS_ARCHIVE_SNAPSHOTS_INDEX_CHECKER_H
#define PPS_ARCHIVE_SNAPSHOTS_INDEX_CHECKER_H

#include "archive/snapshots/history.h"

struct index_checker;

/* Null when out of memory. */
struct index_checker *pps_index_checker_new(const struct history *history);
/* Accepts null. */
void pps_index_checker_free(struct index_checker *checker);

/* Both go through the blocks that start below `position`, and leave out those of earlier calls. */

/* False when out of memory. */
bool pps_index_checker_plan(struct index_checker *checker, uint64_t position, uint64_t when);
/* Passes over chunks that reported damage has taken. After a failure it checks no more. */
pps_status pps_index_checker_advance(struct index_checker *checker, uint64_t position);

#endif
