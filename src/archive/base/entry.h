/* The fields of pps_entry. */
#ifndef PPS_ARCHIVE_BASE_ENTRY_H
#define PPS_ARCHIVE_BASE_ENTRY_H

#include "pps.h"
#include "util/array.h"
#include "util/buffer.h"

enum {
    NUMBER_COUNT = PPS_NUMBER_PLACE + 1,
    TEXT_COUNT = PPS_TEXT_METHOD + 1
};

struct hole {
    uint64_t offset, size;
};

/* All zeros is ready for pps_entry_clear. */
struct pps_entry {
    int64_t numbers[NUMBER_COUNT];
    struct buffer texts[TEXT_COUNT]; /* each followed by a NUL that `size` leaves out */
    struct buffer attributes;        /* as the format has them: name, NUL, size, value */
    size_array attribute_starts;
    ARRAY(struct hole) holes;
    uint64_t hole_bytes;
    size_t first_snapshot, end_snapshot; /* the places that go with those two numbers */
};

/* Frees what an embedded entry holds. */
void pps_entry_release(pps_entry *entry);
/* False when out of memory. */
bool pps_entry_copy(pps_entry *entry, const pps_entry *source);

/* Keeps the first `kept` bytes of a text, and puts `size` more after them. */
pps_status pps_entry_splice_text(pps_entry *entry, pps_text field, size_t kept, const void *bytes,
                                 size_t size);
void pps_entry_clear_attributes(pps_entry *entry);
void pps_entry_clear_holes(pps_entry *entry);

/* The size that the entry has with this many bytes of contents; PPS_UNKNOWN where its holes do
 * not fit them. */
int64_t pps_entry_size_with(const pps_entry *entry, uint64_t contents);

/* Whether the entry is a file that brings its own contents, be they empty. */
static inline bool entry_owns_contents(const pps_entry *entry)
{
    return entry->numbers[PPS_NUMBER_TYPE] == PPS_TYPE_FILE &&
           entry->numbers[PPS_NUMBER_ORIGINAL] == PPS_UNKNOWN;
}

#endif
