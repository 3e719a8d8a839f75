/* Presents the entries of one snapshot, or of all, in the order in which their blocks come. Damage
 * that only other snapshots suffer from is no failure of the one that is read. */
#ifndef PPS_ARCHIVE_SNAPSHOTS_SNAPSHOT_READER_H
#define PPS_ARCHIVE_SNAPSHOTS_SNAPSHOT_READER_H

#include "archive/entries/entry_handle.h"
#include "archive/snapshots/path_ranges.h"

struct snapshot_reader;

/* Finds the snapshots. The expectation is looked at by the first move. Null when out of memory. */
struct snapshot_reader *pps_snapshot_reader_new(struct archive_input *input,
                                                const struct expectation *expectation);
/* Accepts null. */
void pps_snapshot_reader_free(struct snapshot_reader *reader);

/* Whether it can go on. */
pps_status pps_snapshot_reader_status(const struct snapshot_reader *reader);
const struct history *pps_snapshot_reader_history(const struct snapshot_reader *reader);
/* After the first move: the places in the history of the snapshots that are read. */
void pps_snapshot_reader_places(const struct snapshot_reader *reader, size_t *first, size_t *end);
/* Returns the history's loss, once. */
pps_status pps_snapshot_reader_tell_loss(struct snapshot_reader *reader);
/* Whether all damage concerns the caller, because it checks the archive or reads every snapshot. */
bool pps_snapshot_reader_wants_all_damage(const struct snapshot_reader *reader);

/* As pps_reader_order_by_snapshot. */
void pps_snapshot_reader_order_by_snapshot(struct snapshot_reader *reader);
/* As pps_reader_choose_snapshot, pps_reader_next and pps_reader_seek. */
pps_status pps_snapshot_reader_choose(struct snapshot_reader *reader, uint64_t number);
pps_status pps_snapshot_reader_choose_id(struct snapshot_reader *reader, const char *id);
pps_status pps_snapshot_reader_next(struct snapshot_reader *reader, struct entry_handle *handle,
                                    pps_entry **entry);
void pps_snapshot_reader_seek(struct snapshot_reader *reader, uint64_t rank);

/* Like choosing PPS_ALL_SNAPSHOTS, but window by window, as replay.h describes. Indexes then count
 * within a window. */
pps_status pps_snapshot_reader_choose_windows(struct snapshot_reader *reader);
/* Before the first move: as pps_history_list_paths. */
pps_status pps_snapshot_reader_list_paths(struct snapshot_reader *reader, path_range_fn take,
                                          void *context);
/* Whether checking the index has shown that the contents of the entry at hand have their CRC. */
bool pps_snapshot_reader_confirms(const struct snapshot_reader *reader);

#endif
