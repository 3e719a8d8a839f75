/* Which snapshots have which paths, for a caller that needs nothing else of their entries. */
#ifndef PPS_ARCHIVE_SNAPSHOTS_PATH_RANGES_H
#define PPS_ARCHIVE_SNAPSHOTS_PATH_RANGES_H

#include "archive/snapshots/history.h"

/* The snapshots from place `first` to before `end` have the path. */
typedef void (*path_range_fn)(void *context, const char *path, size_t first, size_t end);

/* A path's ranges come in no order, and may touch. Damage is no failure. It leaves the timeline
 * empty. */
pps_status pps_history_list_paths(struct history *history, path_range_fn take, void *context);

#endif
