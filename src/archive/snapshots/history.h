/* The snapshots of an archive that is being read: their records, and their trees on demand. */
#ifndef PPS_ARCHIVE_SNAPSHOTS_HISTORY_H
#define PPS_ARCHIVE_SNAPSHOTS_HISTORY_H

#include "archive/entries/archive_input.h"
#include "archive/format/snapshot_record.h"
#include "archive/snapshots/timeline.h"
#include "archive/snapshots/tree_file.h"

struct history_item {
    pps_snapshot snapshot;
    size_t first_record, end_record; /* in the scanner's list */
    bool follows_loss;               /* a snapshot may be lost between the one before and this */
    bool intact;                     /* once replayed: nothing that its tree depends on is lost */
};

/* Clients read it, and change it only through the functions here and those of its timeline. It must
 * not move. */
struct history {
    struct archive_input *input;
    ARRAY(struct history_item) items;
    struct failure loss; /* the first damage that finding the snapshots met */
    bool lost_tail;      /* a snapshot may be lost after the last */
    struct dictionary dictionary;
    struct timeline timeline;
    struct coding column_coding; /* of the last coded manifest replayed; `store` if none was */
    struct buffer payload;
    struct tree_file checkpoint, difference; /* in a folder: of the snapshot replayed last */
};

/* Starts an empty one. */
void pps_history_init(struct history *history, struct archive_input *input);
void pps_history_free(struct history *history);
/* Empties the timeline and the catalog, for another replay. */
void pps_history_forget_trees(struct history *history);
/* Finds the snapshots, for which in one file it scans all blocks. Damage is no failure. */
pps_status pps_history_load(struct history *history);
/* The first half of that, which suits an archive of entries too. */
pps_status pps_history_scan_blocks(struct history *history);
/* The memory that it holds, with the input's. */
uint64_t pps_history_memory(const struct history *history);

/* The place of the snapshot from which this one's tree is built. */
size_t pps_history_checkpoint(const struct history *history, size_t place);
/* Whether a snapshot may be lost anywhere after the first `count`. */
bool pps_history_may_lack(const struct history *history, size_t count);
/* The failure of a snapshot that is not intact. */
pps_status pps_history_blame(const struct history *history, size_t place);

/* The place after the last snapshot that has the version, among those replayed. */
size_t pps_history_version_end(const struct history *history, const struct version *version);
/* Gives a version as a reader presents it, but for its index and original. */
pps_status pps_history_describe(const struct history *history, const struct version *version,
                                bool with_range, pps_entry *entry);
/* Adds the chunks of all sound index records, and sets `*damaged` if there are others. */
pps_status pps_history_load_index(struct history *history, struct chunk_index *index,
                                  bool *damaged);
/* Gives an entry index and a position that nothing in the archive uses or names, not even what is
 * left of a lost snapshot. `index` is the loaded one. */
pps_status pps_history_find_end(struct history *history, const struct chunk_index *index,
                                uint64_t *next_index, uint64_t *position);

#endif
