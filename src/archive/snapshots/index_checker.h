/* Holds the index against the stored bytes, since a later snapshot takes it on trust. It keeps step
 * with a reader of the files, so that no block is decoded twice. */
#ifndef PPS_ARCHIVE_SNAPSHOTS_INDEX_CHECKER_H
#define PPS_ARCHIVE_SNAPSHOTS_INDEX_CHECKER_H

#include "archive/snapshots/history.h"
#include "archive/snapshots/running_crc.h"

struct index_checker;

/* `blocks`, unless null, has a flag for each, and only chunks within those are checked. Null when
 * out of memory. */
struct index_checker *pps_index_checker_new(const struct history *history, const bool *blocks);
/* Accepts null. */
void pps_index_checker_free(struct index_checker *checker);

/* That of the chunks checked so far. Null where it would save nothing, or take too much memory. */
const struct running_crc *pps_index_checker_crc(const struct index_checker *checker);

/* Both go through the blocks that start below `position`, and leave out those of earlier calls. */

/* False when out of memory. */
bool pps_index_checker_plan(struct index_checker *checker, uint64_t position, uint64_t when);
/* Passes over chunks that reported damage has taken. After a failure it checks no more. */
pps_status pps_index_checker_advance(struct index_checker *checker, uint64_t position);

#endif
