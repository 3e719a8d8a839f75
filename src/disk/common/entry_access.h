/* Shorthands for entries, and their link to the system's file types. */
#ifndef PPS_DISK_COMMON_ENTRY_ACCESS_H
#define PPS_DISK_COMMON_ENTRY_ACCESS_H

#include "disk/common/observer.h"

#include <sys/stat.h>

static inline pps_type entry_type(const pps_entry *entry)
{
    return (pps_type)pps_entry_number(entry, PPS_NUMBER_TYPE);
}

static inline const char *entry_path(const pps_entry *entry)
{
    return pps_entry_text(entry, PPS_TEXT_PATH);
}

static inline int64_t entry_size(const pps_entry *entry)
{
    return pps_entry_number(entry, PPS_NUMBER_SIZE);
}

static inline int64_t entry_index(const pps_entry *entry)
{
    return pps_entry_number(entry, PPS_NUMBER_INDEX);
}

static inline int64_t entry_original(const pps_entry *entry)
{
    return pps_entry_number(entry, PPS_NUMBER_ORIGINAL);
}

static inline bool entry_is_device(const pps_entry *entry)
{
    pps_type type = entry_type(entry);
    return type == PPS_TYPE_CHARACTER_DEVICE || type == PPS_TYPE_BLOCK_DEVICE;
}

static inline bool entry_is_special(const pps_entry *entry)
{
    return entry_type(entry) == PPS_TYPE_FIFO || entry_is_device(entry);
}

/* A duplicate, or a hard link to a regular file. */
static inline bool entry_shares_contents(const pps_entry *entry)
{
    return entry_original(entry) != PPS_UNKNOWN;
}

static inline bool entry_has_contents(const pps_entry *entry)
{
    return entry_type(entry) == PPS_TYPE_FILE || entry_shares_contents(entry);
}

bool entry_is_sparse(const pps_entry *entry);
bool entry_has_attributes(const pps_entry *entry);
bool entry_has_acl(const pps_entry *entry);
/* Null where the entry has no attribute of that name. */
const void *entry_find_attribute(const pps_entry *entry, const char *name, size_t *size);

/* The `index`th extent of data, which ends at that hole or at the file's end and may be
 * empty. A file of unknown size ends at UINT64_MAX. False past the last one. */
bool entry_stretch(const pps_entry *entry, size_t index, uint64_t *start, uint64_t *end);

/* Between pps_type and the S_IFMT bits; a hard link counts as a regular file. */
bool type_of_mode(mode_t mode, pps_type *type);
mode_t mode_of_type(pps_type type);

/* What stat(2) and its kin tell of a file. */
struct entry_facts {
    pps_type type;
    int64_t size; /* heeded for files alone */
    mode_t mode;
    int64_t seconds;
    int64_t nanoseconds;
    int64_t uid;
    int64_t gid;
    int64_t major; /* these two for devices alone */
    int64_t minor;
};

/* Clears the entry and fills it anew. Reports its failure. */
pps_status entry_describe(pps_entry *entry, const char *path, const struct entry_facts *facts,
                          const struct observer *observer);
/* Adds the holes of the file on `fd`, which may be -1. Those that are missed, or past the format's
 * limit, are merely stored as zeros. */
pps_status entry_find_holes(pps_entry *entry, int fd, const struct stat *status);
pps_status entry_make_hard_link(pps_entry *entry, const char *target);

/* A buffer of zeros, to stand for holes. */
enum {
    ZEROS_SIZE = 1 << 16
};
const void *entry_zeros(void);

static inline size_t at_most(uint64_t size, size_t limit)
{
    return size < limit ? (size_t)size : limit;
}

#endif
