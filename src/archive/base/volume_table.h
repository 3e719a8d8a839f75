/* The volumes of a set, and what a survey finds out about them. The program lists the files and
 * reads them, and the library works out what they are.
 *
 * A volume has no header of its own. Its place in the archive follows from its number and the
 * volume size, and all else that is known about it comes from the records that lie in it. */
#ifndef PPS_ARCHIVE_BASE_VOLUME_TABLE_H
#define PPS_ARCHIVE_BASE_VOLUME_TABLE_H

#include "util/array.h"

/* Only a volume that is present is read. The last two states are a survey's verdicts. */
enum volume_state {
    VOLUME_PRESENT,
    VOLUME_MISSING,
    VOLUME_UNREADABLE,
    VOLUME_MISPLACED, /* it was written under another number */
    VOLUME_FOREIGN
};

struct volume {
    enum volume_state state;
    uint64_t size;
    size_t right_number; /* where it is misplaced */
    bool has_wrong_sector;
};

/* Delivers fewer bytes than asked only at the file's end, or before a failure. Returns 0 or an
 * errno value, and may mark the volume as unreadable. */
typedef int (*volume_read_fn)(void *context, size_t number, uint64_t offset, void *data,
                              size_t size, size_t *delivered);

struct volume_table {
    struct volume *volumes;
    size_t listed;        /* the highest number that a file has; it may be a stale volume's */
    uint64_t volume_size; /* a survey settles it */
    volume_read_fn read;
    void *context;
};

/* `number` is from 1 to `listed`. */
static inline struct volume *volume_at(const struct volume_table *table, size_t number)
{
    return &table->volumes[number - 1];
}

static inline bool volume_is_present(const struct volume_table *table, size_t number)
{
    return number <= table->listed && volume_at(table, number)->state == VOLUME_PRESENT;
}

/* The number of the volume in which a byte of the archive belongs. */
static inline size_t volume_of(const struct volume_table *table, uint64_t offset)
{
    return (size_t)(offset / table->volume_size) + 1;
}

/* A checksum fails over these volumes, none of which is known to be at fault. */
struct doubt {
    size_t first, last;
    size_t likely; /* the one whose fault alone would explain the most, or 0 */
};

struct volume_survey {
    struct volume_table *table;
    /* The offset after the end record, or without one after the last header that is due. */
    uint64_t reach;
    uint64_t due_end; /* where recovery records put an end that is lost, or 0 */
    bool ended;
    bool pending;          /* the end is one that other bytes may follow */
    bool is_repaired;      /* a repair record vouches for all damage, so no volume is to blame */
    size_t last_header;    /* the last volume in which a header holds, or 0 */
    size_t last_unchecked; /* the last volume with bytes that a gap leaves unchecked, or 0 */
    ARRAY(struct doubt) doubts;
    ARRAY(uint64_t) parity_records; /* their offsets */
};

#endif
