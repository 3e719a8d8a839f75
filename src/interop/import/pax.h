/* The records of pax extended headers. */
#ifndef PPS_INTEROP_IMPORT_PAX_H
#define PPS_INTEROP_IMPORT_PAX_H

#include "interop/import/import_source.h"

enum pax_field {
    PAX_PATH,
    PAX_TARGET,
    PAX_USER,
    PAX_GROUP,
    PAX_UID,
    PAX_GID,
    PAX_SIZE,
    PAX_MTIME,
    PAX_MAJOR,
    PAX_MINOR,
    PAX_HEADER_CHARSET,
    PAX_ACL,
    PAX_DEFAULT_ACL,
    PAX_NFS4_ACL,
    PAX_FLAGS,
    PAX_SPARSE_NAME,
    PAX_SPARSE_MAJOR,
    PAX_SPARSE_MINOR,
    PAX_SPARSE_MAP, /* offsets and sizes, with commas between */
    PAX_REAL_SIZE,
    PAX_VOLUME_LABEL,
    PAX_VOLUME_OFFSET,
    PAX_DUMP_FOLDER,
    PAX_FIELDS
};

/* All zeros holds no record. */
struct pax {
    bool given[PAX_FIELDS];
    struct buffer texts[PAX_FIELDS];
    struct buffer attributes; /* the records, as they came */
};

/* Adds the records of one header, and warns of those that an entry has no place for. */
pps_status pax_parse(struct pax *self, const struct buffer *records, struct import_source *source);
/* Adds the extended attributes that are not in `seen`, and puts them there. Reports its failure. */
pps_status pax_give_attributes(const struct pax *self, const struct import_source *source,
                               pps_entry *entry, struct key_map *seen);
void pax_clear(struct pax *self);
void pax_free(struct pax *self);

/* Moves `*text` past a decimal number without a sign. False where there is none. */
bool pax_take_number(const char **text, int64_t *value);
bool pax_parse_time(const char *text, int64_t *seconds, int64_t *nanoseconds);

#endif
