/* Builds the trees of a history's snapshots, by applying their manifests to its timeline. */
#ifndef PPS_ARCHIVE_SNAPSHOTS_REPLAY_H
#define PPS_ARCHIVE_SNAPSHOTS_REPLAY_H

#include "archive/snapshots/history.h"

/* Fills the timeline, once, with the snapshots from `first` up to `end`, and finds out which are
 * intact. `first` must be a checkpoint, or 0. Damage is no failure. */
pps_status pps_history_replay(struct history *history, size_t first, size_t end);

#endif
