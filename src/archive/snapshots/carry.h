/* Carries over, into a snapshot that is being taken, what the last one had at paths that could not
 * be read. */
#ifndef PPS_ARCHIVE_SNAPSHOTS_CARRY_H
#define PPS_ARCHIVE_SNAPSHOTS_CARRY_H

#include "archive/snapshots/history.h"

/* Marks as seen each version of the last tree that lies at or below one of the paths, unless what
 * has been added leaves no room for it, or `select` does not want it or a folder above it. `select`
 * may be null. */
pps_status pps_carry_paths(struct history *history, const struct string_table *paths,
                           pps_select_fn select, void *context);

#endif
