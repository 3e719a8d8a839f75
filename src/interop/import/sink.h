/* Adds imported entries to the writer, and stores identical contents once. Functions report their
 * failure, and may change the entry. */
#ifndef PPS_INTEROP_IMPORT_SINK_H
#define PPS_INTEROP_IMPORT_SINK_H

#include "interop/import/duplicate_spool.h"
#include "interop/import/import_source.h"
#include "interop/import/restorable.h"

/* Starts as all zeros but for its first two fields. */
struct sink {
    const struct import_source *source;
    pps_writer *writer;
    uint64_t written;         /* entries so far */
    struct key_map names;     /* from a name to the file that has it now */
    struct key_map originals; /* from the index of a duplicate to that of its original */
    struct duplicate_spool duplicates;
    struct restorable restorable;
    struct buffer loaded;
};

pps_status sink_add(struct sink *self, pps_entry *entry, struct member_data contents);
/* Adds a hard link to whatever is called `target` now. Where the entry has a size, it has contents
 * of its own too, and is linked only if they are the same. */
pps_status sink_add_link(struct sink *self, pps_entry *entry, const char *target,
                         struct member_data contents);
/* Adds a file of its own, with the contents of `target`. */
pps_status sink_add_copy(struct sink *self, pps_entry *entry, const char *target);
/* A number for the file that is called `path` now, or SINK_NO_FILE. */
uint64_t sink_find(const struct sink *self, const char *path);
/* Adds another name of that file: a hard link where it is still called `target`, or else a copy. */
pps_status sink_add_name(struct sink *self, pps_entry *entry, const char *target, uint64_t file);
void sink_free(struct sink *self);

#define SINK_NO_FILE UINT64_MAX

#endif
