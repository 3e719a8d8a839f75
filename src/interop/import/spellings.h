/* libarchive normalises every name that it converts from Unicode to NFC. This table maps each
 * normalised path component back to the bytes that the archive has. */
#ifndef PPS_INTEROP_IMPORT_SPELLINGS_H
#define PPS_INTEROP_IMPORT_SPELLINGS_H

#include "disk/common/key_map.h"
#include "util/buffer.h"

/* All zeros is an empty table. */
struct spellings {
    struct key_map by_composed;
    struct buffer texts, work;
    bool failed; /* memory ran out */
};

enum respelling {
    RESPELLED,
    RESPELLING_UNKNOWN,  /* a part that may have been composed was not added */
    RESPELLING_AMBIGUOUS /* the archive spells a part in several ways */
};

/* Adds the parts of a path in UTF-8, which slashes or backslashes separate. */
void spellings_add(struct spellings *self, const char *path, size_t size);
/* Likewise in big-endian UTF-16. */
void spellings_add_utf16(struct spellings *self, const uint8_t *path, size_t size);
/* Puts into `result` the stored form of `path`, as far as that is certain. */
enum respelling spellings_restore(const struct spellings *self, const char *path,
                                  struct buffer *result);
void spellings_free(struct spellings *self);

#endif
