/* The payload of an entries, data or manifest record: a block's head, then its columns. */
#ifndef PPS_ARCHIVE_FORMAT_METADATA_H
#define PPS_ARCHIVE_FORMAT_METADATA_H

#include "archive/base/entry.h"
#include "archive/base/failure.h"
#include "archive/format/record.h"
#include "archive/format/runs.h"
#include "codec/codec.h"

_Static_assert(MAX_BLOCK_SIZE <= CODEC_MAX_BLOCK_SIZE, "the codec takes any block of the format");

struct block_head {
    uint8_t type; /* of the record, an enum record_type */
    uint64_t first_index;
    uint32_t count; /* entries that begin here */
    uint32_t size;  /* bytes of contents */
    struct coding coding;
    uint32_t carried;     /* leading bytes, which belong to the last entry of an earlier block */
    uint32_t carried_crc; /* of that entry, where it ends here */
    bool carries;         /* that entry goes on here, if only by copies */
    bool unfinished;      /* the last contents go on in the next block */
    bool referable;       /* later blocks may refer to these contents */
    /* A record of type RECORD_ENTRIES does not state the rest. */
    uint64_t position; /* how many bytes earlier blocks store */
    uint64_t window;   /* from here on nothing reaches further below `position`; 0: no limit */
    uint64_t carried_length; /* of the carried entry's contents, where it ends here */
    uint32_t carried_wrappers;
};

static inline bool is_mapped(const struct block_head *head)
{
    return head->type != RECORD_ENTRIES;
}

static inline bool carried_ends(const struct block_head *head)
{
    return head->carries && (head->count > 0 || !head->unfinished);
}

/* What a block holds of one entry. */
struct fragment {
    const pps_entry *entry; /* null for carried bytes */
    uint32_t offset, size;  /* of its new bytes, within the block */
    int64_t total;          /* of the entry's contents; may be PPS_UNKNOWN if unfinished */
    uint32_t crc;           /* of the entry's contents, unless unfinished */
    bool unfinished;
    struct run_list runs; /* none where it has just its new bytes, and may be in any record */
    unsigned wrappers;    /* what was unwrapped in the entry, unless unfinished */
    bool deleted;         /* in a manifest: the path is gone, and no other field counts */
};

enum column {
    COLUMN_SHAPES,
    COLUMN_NAMES,
    COLUMN_SIZES,
    COLUMN_TIMES,
    COLUMN_PLAIN, /* never coded: CRCs are noise, and holes cost a reader memory */
    COLUMN_RUNS,  /* these two are only in mapped records */
    COLUMN_SOURCES,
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
    SHAPE_DELETED = 7, /* a whole shape, in a manifest */
    SHAPE_ORIGINAL = 1 << 3,
    SHAPE_MODE = 1 << 4,
    SHAPE_TIME = 1 << 5,
    SHAPE_OWNER = 1 << 6,
    SHAPE_HOLES = 1 << 7,
    SHAPE_ATTRIBUTES = 1 << 8,
    SHAPE_ACLS = 1 << 9,
    SHAPE_RUNS = 1 << 10, /* only in mapped records */
    SHAPE_ALL = (1 << 11) - 1
};

static inline bool has_column(const struct block_head *head, enum column column)
{
    return column < COLUMN_RUNS ? head->count > 0 : is_mapped(head) && head->type != RECORD_DATA;
}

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
    struct run_context context;
    /* For reading. */
    run_array runs; /* of the last fragment */
    struct cursor cursors[COLUMN_COUNT];
    uint32_t entries_read, bytes_read;
    uint64_t memory;             /* that decoding the columns took */
    struct coding column_coding; /* of the last coded column; `store` where none is */
};

/* Writing. */

/* Starts an empty block with the type, first index and position of `head`. */
void pps_metadata_start(struct metadata *metadata, const struct block_head *head);
void pps_metadata_free(struct metadata *metadata);
/* No less than the entry adds to the columns. */
uint64_t pps_metadata_bound(const pps_entry *entry);
size_t pps_metadata_size(const struct metadata *metadata);
/* Adds the next fragment, whatever its offset and its entry's index say. One with runs makes an
 * entries record a mapped one. False when out of memory. */
bool pps_metadata_add(struct metadata *metadata, const struct fragment *fragment);
void pps_metadata_store_head(const struct block_head *head, struct buffer *payload);
pps_status pps_metadata_store_columns(const struct metadata *metadata, const struct coding *coding,
                                      struct codec *codec, struct buffer *scratch,
                                      struct buffer *payload);

/* Reading. Each failure but PPS_ERROR_DAMAGED sets a message. */

/* Decodes a coded column of `size` bytes into an empty buffer. */
struct column_decoder {
    pps_status (*decode)(void *context, const struct coding *coding, struct cursor packed,
                         struct buffer *column, size_t size, struct failure *failure);
    void *context;
};

pps_status pps_metadata_load_head(struct block_head *head, uint8_t type, struct cursor *payload,
                                  struct failure *failure);
/* Decodes a whole payload and checks every rule, so that reading it fails only for memory. */
pps_status pps_metadata_load(struct metadata *metadata, uint8_t type, const struct buffer *payload,
                             struct column_decoder decoder, struct failure *failure);
/* Goes to the first entry. `carried`, unless null, gets what the block has of the entry before it.
 * A fragment's runs last until the next fragment is read. */
void pps_metadata_rewind(struct metadata *metadata, struct fragment *carried);
/* The next entry that begins in the block, or PPS_END. */
pps_status pps_metadata_next(struct metadata *metadata, struct fragment *fragment);

#endif
