/* The payload of an entries record: a block's head, then its entries in columns. */
#ifndef PPS_ARCHIVE_FORMAT_METADATA_H
#define PPS_ARCHIVE_FORMAT_METADATA_H

#include "archive/entry.h"
#include "archive/scheduler.h"

struct block_head {
    uint64_t first_index;
    uint32_t count; /* entries that begin here */
    uint32_t size;  /* bytes of contents */
    struct coding coding;
    uint32_t carried;     /* leading bytes, which belong to the last entry of an earlier block */
    uint32_t carried_crc; /* of that entry, where it ends here */
    bool unfinished;      /* the last contents go on in the next block */
    bool referable;       /* later blocks may refer to these contents */
};

static inline bool carried_ends(const struct block_head *head)
{
    return head->carried > 0 && (head->count > 0 || !head->unfinished);
}

/* What a block holds of one entry. */
struct fragment {
    const pps_entry *entry; /* null for carried bytes */
    uint32_t offset, size;  /* within the block */
    int64_t total;          /* of the entry's contents; may be PPS_UNKNOWN if unfinished */
    uint32_t crc;           /* of the entry's contents, unless unfinished */
    bool unfinished;
};

enum column {
    COLUMN_SHAPES,
    COLUMN_NAMES,
    COLUMN_SIZES,
    COLUMN_TIMES,
    COLUMN_PLAIN, /* never coded: CRCs are noise, and holes cost a reader memory */
    COLUMN_COUNT
};

enum head_flag {
    HEAD_CARRIES = 1 << 0,
    HEAD_UNFINISHED = 1 << 1,
    HEAD_REFERABLE = 1 << 2,
    HEAD_FLAGS = (1 << 3) - 1
};

/* An entry's type, and which of its fields follow; most of those differ from the last entry's. */
enum shape {
    SHAPE_TYPE = 7,
    SHAPE_ORIGINAL = 1 << 3,
    SHAPE_MODE = 1 << 4,
    SHAPE_TIME = 1 << 5,
    SHAPE_OWNER = 1 << 6,
    SHAPE_HOLES = 1 << 7,
    SHAPE_ATTRIBUTES = 1 << 8,
    SHAPE_ACLS = 1 << 9,
    SHAPE_ALL = (1 << 10) - 1
};

static inline bool has_target(int64_t type)
{
    return type == PPS_TYPE_SYMLINK || type == PPS_TYPE_HARDLINK;
}

static inline bool is_device(int64_t type)
{
    return type == PPS_TYPE_CHARACTER_DEVICE || type == PPS_TYPE_BLOCK_DEVICE;
}

struct metadata {
    struct block_head head;
    struct buffer columns[COLUMN_COUNT];
    pps_entry entry; /* the last one added or read */
    /* For reading. */
    struct cursor cursors[COLUMN_COUNT];
    uint32_t entries_read, bytes_read;
    uint64_t memory; /* that decoding the columns took */
};

/* Writing. */

void pps_metadata_clear(struct metadata *metadata);
void pps_metadata_free(struct metadata *metadata);
/* No less than the entry adds to the columns. */
uint64_t pps_metadata_bound(const pps_entry *entry);
size_t pps_metadata_size(const struct metadata *metadata);
/* Adds the next fragment, whatever its offset and its entry's index say. False: out of memory. */
bool pps_metadata_add(struct metadata *metadata, const struct fragment *fragment);
void pps_metadata_store_head(const struct block_head *head, struct buffer *payload);
pps_status pps_metadata_store_columns(const struct metadata *metadata, struct workspace *workspace,
                                      struct buffer *payload);

/* Reading. Of the failures only PPS_ERROR_DAMAGED comes without words. */

pps_status pps_metadata_load_head(struct block_head *head, struct cursor *payload,
                                  struct failure *failure);
/* Decodes a whole payload and checks every rule, so that reading it fails only for memory. */
pps_status pps_metadata_load(struct metadata *metadata, const struct buffer *payload,
                             struct scheduler *scheduler);
void pps_metadata_rewind(struct metadata *metadata);
/* The next entry that begins in the block, or PPS_END. */
pps_status pps_metadata_next(struct metadata *metadata, struct fragment *fragment);

#endif
