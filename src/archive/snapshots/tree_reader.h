/* The snapshots of a folder archive, as a history.
 *
 * Each is a checkpoint with one difference applied. Going from one snapshot to the next of the same
 * checkpoint undoes the first difference and applies the second, so it costs only those two.
 *
 * Locations get the positions of the input's placement. An input without one is for a writer or a
 * prune, which decode nothing through it, and then they keep their addresses. */
#ifndef PPS_ARCHIVE_SNAPSHOTS_TREE_READER_H
#define PPS_ARCHIVE_SNAPSHOTS_TREE_READER_H

#include "archive/snapshots/history.h"

/* As pps_history_replay, but only the snapshots that are `wanted`, unless that is null. The folder
 * must not have been refreshed since the history was loaded. */
pps_status pps_trees_replay(struct history *history, size_t first, size_t end, const bool *wanted);

#endif
