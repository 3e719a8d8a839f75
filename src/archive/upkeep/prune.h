/* Rewrites an archive of snapshots without some of them, or without some paths.
 *
 * It replays the snapshots that stay, window by window, and marks the stored bytes that they use.
 * Those keep their order. A block that is wholly live, or nearly so as PPS_OPTION_MAX_UNUSED
 * allows, is taken over as it is, and what is live of the others is recoded, together. Each
 * snapshot that stays is then written anew, in a second pass over the windows, after the bytes that
 * it needs: its tree is built from the versions, and the manifest writer relocates their extents.
 *
 * What must hold:
 * - A snapshot keeps its number, time and label, and its tree but for the deleted paths.
 * - Damage that only dropped snapshots suffer from is left behind, unread.
 * - Damage to what stays is refused, as is a lost snapshot that recovery records might bring back,
 *   unless the source has been repaired. Then every file that could be read can be read in the
 * result, and each damaged snapshot or file is damaged there too. */
#ifndef PPS_ARCHIVE_UPKEEP_PRUNE_H
#define PPS_ARCHIVE_UPKEEP_PRUNE_H

#include "archive/entries/archive_output.h"

/* A null function keeps all. */
struct prune_choice {
    pps_keep_snapshot_fn keep_snapshot;
    pps_select_fn keep_entry;
    void *context;
};

/* The source must be probed, and the output new and empty. */
pps_status pps_prune(struct archive_input *source, struct archive_output *output, bool is_repaired,
                     const struct prune_choice *choice);

#endif
