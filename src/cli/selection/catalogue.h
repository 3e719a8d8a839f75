/* The last entry of each name in an archive, which is the one that counts. */
#ifndef PPS_CLI_SELECTION_CATALOGUE_H
#define PPS_CLI_SELECTION_CATALOGUE_H

#include "disk/common/table.h"
#include "disk/common/visit.h"
#include "util/buffer.h"

struct catalogue_item {
    uint64_t index;
    int64_t mtime;
    size_t name_at;
    int32_t mtime_nanoseconds;
    pps_type type;
};

/* All zeros is an empty catalogue. */
struct catalogue {
    struct catalogue_item *items; /* in the order that their names first appear */
    size_t count;
    struct table by_name; /* to an index into `items`, plus 1 */
    struct buffer names;
};

/* Reads the selected entries, but no contents. With a null `observer` problems pass in silence,
 * for a later pass to report. */
pps_status catalogue_read(struct catalogue *catalogue, pps_reader *reader,
                          struct selection selection, const struct observer *observer);
void catalogue_free(struct catalogue *catalogue);

/* Null where no entry has the name. */
const struct catalogue_item *catalogue_find(const struct catalogue *catalogue, const char *path);
/* As the first entry of that name spells it. */
const char *catalogue_name(const struct catalogue *catalogue, const struct catalogue_item *item);
/* A pps_select_fn for the entries in a catalogue. */
bool catalogue_holds(void *catalogue, const pps_entry *entry);

#endif
