/* Builds the trees of a history's snapshots, by applying their manifests to its timeline.
 *
 * A checkpoint and the snapshots that build on it form a chain, which needs nothing from before it.
 * So a long history can be gone through in windows of whole chains, in memory that does not grow
 * with its length. A version that spans two windows comes once in each. */
#ifndef PPS_ARCHIVE_SNAPSHOTS_REPLAY_H
#define PPS_ARCHIVE_SNAPSHOTS_REPLAY_H

#include "archive/snapshots/history.h"

/* Fills the timeline, once, with the snapshots from `first` up to `end`, and finds out which are
 * intact. `first` must be a checkpoint, or 0. Damage is no failure. */
pps_status pps_history_replay(struct history *history, size_t first, size_t end);

/* Forgets what was replayed before, and replays the window that starts at `first`, which is 0 or
 * the `*end` of the window before. `wanted`, unless null, has a flag for each snapshot, and chains
 * with none of those are left out. The same arguments give the same window. */
pps_status pps_history_replay_window(struct history *history, size_t first, const bool *wanted,
                                     size_t *end);

#endif
