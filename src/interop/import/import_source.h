/* The foreign archive that is being imported: what the readers of all formats share. */
#ifndef PPS_INTEROP_IMPORT_IMPORT_SOURCE_H
#define PPS_INTEROP_IMPORT_IMPORT_SOURCE_H

#include "disk/common/entry_access.h"
#include "disk/common/key_map.h"
#include "disk/common/visit.h"
#include "interop/import/import_input.h"
#include "util/buffer.h"

#include <iconv.h>

/* Starts as all zeros. */
struct import_source {
    const char *name;
    const char *charset; /* may be null */
    const struct observer *observer;
    iconv_t converter; /* null without `charset` */
    struct key_map told;
    struct buffer scratch;
    struct import_input input;
};

enum link_kind {
    LINK_KIND_NONE,
    LINK_KIND_LINK,        /* a hard link to `target` */
    LINK_KIND_COPY,        /* another file, with the contents of `target` */
    LINK_KIND_INODE,       /* one of the `names` hard links to `inode`; each has the contents */
    LINK_KIND_INODE_SHARED /* the same, but only one of the links need have the contents */
};

/* An entry of the foreign archive. A hard link has the type of its file here. */
struct member {
    pps_entry *entry;
    enum link_kind link_kind;
    struct buffer target;
    struct key inode; /* device and number */
    uint64_t names;
    /* The rest is reported only where the member is selected. The texts may be null. */
    const char *omission; /* why it is left out */
    enum severity omission_severity;
    const char *caution; /* a warning about a member that is imported */
    const char *flags;   /* file flags, which an entry cannot hold */
    bool fails_checksum; /* for a member without contents; others are checked as they are read */
    bool has_other_acl;
    bool lacks_time;
    bool is_encrypted;
};

/* Passes a member's contents to `piece`, without their holes. It reports its failure. */
struct member_data {
    pps_status (*read)(void *state, piece_fn piece, void *context);
    void *state;
};

/* Reports its failure. */
pps_status import_source_open(struct import_source *self, int fd, const char *name,
                              const char *charset, const struct observer *observer);
void import_source_close(struct import_source *self);

/* Reports why the import stops, and returns a failure. A failure of the input overrides `cause`.
 * `path` is null where the cause is not one entry's. */
pps_status import_source_refuse(const struct import_source *self, const char *path,
                                const char *cause);
pps_status import_source_refuse_encrypted(const struct import_source *self, const char *path);
pps_status import_source_refuse_volume(const struct import_source *self);
pps_status import_source_refuse_checksum(const struct import_source *self, const char *path);
void import_source_note_comments(struct import_source *self);
/* Warns, once, of a checksum that the archive states and that cannot be computed. */
void import_source_warn_unchecked(struct import_source *self, const char *path);
pps_status import_source_check_memory(const struct import_source *self, bool succeeded);

/* As the functions of pps.h that they are named after, but they report their failure, and name the
 * limit where it is one. */
pps_status import_source_set_text(const struct import_source *self, pps_entry *entry,
                                  pps_text field, const char *text);
pps_status import_source_add_attribute(const struct import_source *self, pps_entry *entry,
                                       const char *name, const void *value, size_t size);

/* True the first time for each topic, so that a message that fits many entries is given once. */
bool import_source_first_time(struct import_source *self, const char *topic);

/* Converts a name whose encoding the archive does not state, where a character set was given.
 * False means that memory ran out. */
bool import_source_convert(struct import_source *self, struct buffer *name);
/* Points to --charset, once, where a name from a system with code pages is not UTF-8. */
void import_source_suggest_charset(struct import_source *self, const char *path);
/* Fills `entry` anew, and warns of what it has to change. Reports its failure. */
pps_status import_source_describe(struct import_source *self, pps_entry *entry, const char *path,
                                  struct entry_facts facts);

#endif
