/* The last entry of each name in an archive, which is the one that counts. */
#ifndef PPS_CLI_SELECTION_LATEST_ENTRIES_H
#define PPS_CLI_SELECTION_LATEST_ENTRIES_H

#include "disk/common/key_map.h"
#include "disk/common/visit.h"
#include "util/array.h"
#include "util/buffer.h"

struct latest_entry {
    uint64_t index;
    int64_t mtime;
    size_t name_at;
    int32_t mtime_nanoseconds;
    pps_type type;
};

/* All zeros is an empty set. */
struct latest_entries {
    ARRAY(struct latest_entry) list; /* in the order that their names first appear */
    struct key_map by_name;          /* to an index into `list`, plus 1 */
    struct buffer names;
};

/* Reads the selected entries, but no contents. With a null `observer` problems pass in silence,
 * for a later pass to report. */
pps_status latest_entries_read(struct latest_entries *latest, pps_reader *reader,
                               struct selection selection, const struct observer *observer);
void latest_entries_free(struct latest_entries *latest);

/* Null where no entry has the name. */
const struct latest_entry *latest_entries_find(const struct latest_entries *latest,
                                               const char *path);
/* As the first entry of that name spells it. */
const char *latest_entries_name(const struct latest_entries *latest,
                                const struct latest_entry *item);
/* A pps_select_fn for the entries in the set. */
bool latest_entries_holds(void *latest, const pps_entry *entry);

#endif
