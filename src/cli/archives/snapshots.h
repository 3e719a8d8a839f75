/* The snapshots of an archive that is being read. Functions here end the program where they fail,
 * and those that take a source need its reader to be new. */
#ifndef PPS_CLI_ARCHIVES_SNAPSHOTS_H
#define PPS_CLI_ARCHIVES_SNAPSHOTS_H

#include "cli/archives/source.h"
#include "cli/selection/snapshot_index.h"

/* Gives 0 for a plain archive, and for an unreadable one, whose error the next read reports.
 * Damage is reported once, as the source's concern has it, and the surviving snapshots are counted.
 */
size_t snapshots_count(struct source *source);
/* Likewise, but 0 is refused. */
size_t snapshots_require(struct source *source);

/* The snapshot that `name` means: its number; or else a label, of which the newest counts; or else
 * "latest", or the start of its id, which may follow its number and a hyphen. */
const pps_snapshot *snapshots_find(struct source *source, const char *name);
/* Whether `name`, which may be null, means the last of the reader's `count` snapshots, whichever it
 * is. */
bool snapshots_means_latest(const pps_reader *reader, size_t count, const char *name);
/* The snapshot that has this label and is newest, or null. */
const pps_snapshot *snapshots_find_label(struct source *source, const char *label);
/* Makes the reader give the entries of that snapshot. */
void snapshots_choose(struct source *source, struct snapshot_key key);
/* Likewise for all of them, as PPS_ALL_SNAPSHOTS and pps_reader_choose_history do. */
void snapshots_choose_all(struct source *source);
void snapshots_choose_history(struct source *source);
/* Moves the reader, which need not be new, to an entry that it has given before. */
const pps_entry *snapshots_revisit(struct source *source, uint64_t index);

/* A name of digits alone means a snapshot's number, so it cannot be a label. */
bool is_snapshot_number(const char *name);

#endif
