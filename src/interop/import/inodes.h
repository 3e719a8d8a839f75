/* Hard links in cpio, which identifies them by device and inode number. Those numbers are truncated
 * to fit the header, and may repeat, so names are linked only where metadata and contents agree as
 * well. In newc only one name has the contents, usually the last. The names before it are deferred
 * until it comes.
 *
 * Functions report their failure. */
#ifndef PPS_INTEROP_IMPORT_INODES_H
#define PPS_INTEROP_IMPORT_INODES_H

#include "interop/common/entry_store.h"
#include "interop/import/sink.h"
#include "util/array.h"

/* Starts as all zeros but for `sink`. It serves one archive. */
struct inodes {
    struct sink *sink;
    ARRAY(struct linked_file) files;
    ARRAY(struct waiting_name) waiting;
    struct buffer names;
    struct key_map by_metadata, by_contents, by_number; /* each to an index in `files` */
    struct entry_store store;
};

/* Takes the members that are not selected too, since they may bring the contents of others. */
pps_status inodes_add(struct inodes *self, struct member *member, bool selected,
                      struct member_data contents);
/* At the archive's end: adds the names that are still deferred. `entry` is scratch space. */
pps_status inodes_finish(struct inodes *self, pps_entry *entry);
void inodes_free(struct inodes *self);

#endif
