/* The foreign archive that is being imported: what the readers of all formats share. */
#ifndef PPS_INTEROP_IMPORT_ORIGIN_H
#define PPS_INTEROP_IMPORT_ORIGIN_H

#include "disk/common/entry.h"
#include "disk/common/table.h"
#include "disk/common/visit.h"
#include "interop/import/intake.h"
#include "util/buffer.h"

#include <iconv.h>

/* Starts as all zeros. */
struct origin {
    const char *name;
    const char *charset; /* may be null */
    const struct observer *observer;
    iconv_t converter; /* null without `charset` */
    struct table told;
    struct buffer scratch;
    struct intake input;
};

enum kinship {
    KIN_NONE,
    KIN_LINK,        /* a hard link to `target` */
    KIN_COPY,        /* another file, with the contents of `target` */
    KIN_INODE,       /* one of the `names` names of `inode`, each with the contents */
    KIN_INODE_SHARED /* likewise, but only one of the names need have them */
};

/* An entry of the foreign archive. A hard link has the type of its file here. */
struct member {
    pps_entry *entry;
    enum kinship kinship;
    struct buffer target;
    struct key inode; /* device and number */
    uint64_t names;
    /* What an entry cannot hold. It is told only where the member is selected. */
    const char *flags; /* may be null */
    bool has_other_acl;
    bool lacks_time;
    bool is_encrypted;
};

/* Passes a member's contents to `piece`, without their holes. It reports its failure. */
struct contents {
    pps_status (*read)(void *source, piece_fn piece, void *context);
    void *source;
};

/* Reports its failure. */
pps_status origin_open(struct origin *self, int fd, const char *name, const char *charset,
                       const struct observer *observer);
void origin_close(struct origin *self);

/* Reports why the import stops, and returns a failure. A failure of the input overrides `cause`.
 * `path` is null where the cause is not one entry's. */
pps_status origin_refuse(const struct origin *self, const char *path, const char *cause);
pps_status origin_refuse_encrypted(const struct origin *self, const char *path);
pps_status origin_refuse_volume(const struct origin *self);
pps_status origin_check_memory(const struct origin *self, bool succeeded);
/* True the first time for each topic, so that what holds for many entries is told once. */
bool origin_is_news(struct origin *self, const char *topic);

/* Converts a name whose encoding the archive does not state, where a character set was given.
 * False means that memory ran out. */
bool origin_convert(struct origin *self, struct buffer *name);
/* Points to --charset, once, where a name from a system with code pages is not UTF-8. */
void origin_suggest_charset(struct origin *self, const char *path);
/* Fills `entry` anew, and warns of what it has to change. Reports its failure. */
pps_status origin_describe(struct origin *self, pps_entry *entry, const char *path,
                           struct entry_facts facts);

#endif
