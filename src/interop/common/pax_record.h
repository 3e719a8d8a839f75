/* The records of a pax extended header: "LENGTH KEYWORD=VALUE\n", where the length counts
 * it all. */
#ifndef PPS_INTEROP_COMMON_PAX_RECORD_H
#define PPS_INTEROP_COMMON_PAX_RECORD_H

#include "util/buffer.h"

/* The starts of the two keywords for an extended attribute. Its name follows. */
#define PAX_LIBARCHIVE_ATTRIBUTE "LIBARCHIVE.xattr."
#define PAX_STAR_ATTRIBUTE "SCHILY.xattr."

struct pax_record {
    const char *start, *keyword, *value;
    size_t length, keyword_size, value_size;
};

/* Parses the record that starts the `size` bytes at `start`. False where it is malformed. */
bool pax_record_parse(const char *start, size_t size, struct pax_record *record);
bool pax_record_starts_with(const struct pax_record *record, const char *start);
/* Appends the name in `text` with its "%XX" undone: all of them, as libarchive does, or only those
 * of '%' and '=', as GNU tar does. */
void pax_unescape(struct buffer *name, const char *text, size_t size, bool all);

#endif
