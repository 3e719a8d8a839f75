/* The blocks in a folder's data files, and the map that says which of them has each address.
 *
 * Several blocks may have one address, while a prune's work is under way or after two have done the
 * same work. The map takes a dependable one if it can, and otherwise the best that there is.
 *
 * Tables are read from the local cache where that has them, and so are fingerprints of the chunks.
 * The cache is a set of files like the archive's own, under the same key. It counts only for a file
 * that is listed with the size that it had, and any failure of it merely costs time. */
#ifndef PPS_ARCHIVE_FOLDER_INVENTORY_H
#define PPS_ARCHIVE_FOLDER_INVENTORY_H

#include "archive/base/workers.h"
#include "archive/folder/folder.h"
#include "codec/codec.h"

typedef ARRAY(struct extent) extent_array;
typedef ARRAY(struct chunk) chunk_array;

struct data_file {
    bool has_table;
    struct id writer;
    int64_t time;
    uint64_t index_at;
    uint32_t first_block, end_block;
};

struct stored_block {
    uint32_t file;
    uint32_t size, packed_size;
    uint32_t first_range, end_range;
    struct coding coding;
    uint64_t at; /* of its record */
    uint64_t hash;
    bool is_damaged;
};

/* From best to worst. */
enum standing {
    STANDING_DEPENDABLE,
    STANDING_READABLE, /* its file is retired, or not whole */
    STANDING_DAMAGED
};

/* Addresses that lie together in one block. */
struct stored_range {
    uint64_t address, size;
    uint32_t block, offset;
    enum standing standing;
};

/* Says that a file's index may have a chunk. */
struct fingerprint {
    uint64_t key; /* 32 bits of the digest, and below them the file */
};

struct inventory {
    ARRAY(struct data_file) files; /* by the folder's numbers */
    ARRAY(struct stored_block) blocks;
    extent_array ranges;
    ARRAY(struct stored_range) map; /* in order, and none overlapping another */
    /* Past `max_prints`, only those fingerprints stay whose bits in `print_mask` are 0. */
    ARRAY(struct fingerprint) prints;
    size_t max_prints;
    uint32_t print_mask;
};

static inline uint32_t fingerprint_of(const struct chunk *chunk)
{
    return (uint32_t)chunk->digest[0] << 24 | (uint32_t)chunk->digest[1] << 16 |
           (uint32_t)chunk->digest[2] << 8 | chunk->digest[3];
}

static inline bool chunk_begins_in(const struct chunk *chunk, struct extent range)
{
    return chunk->position - range.position < range.size;
}

/* Of chunks that are in order, the number of the first that does not begin before the range. */
static inline size_t first_chunk_in(const chunk_array *chunks, struct extent range)
{
    return range.position > 0 ? ARRAY_RANK(chunks, position, range.position - 1) : 0;
}

static inline struct stored_block *block_at(const struct folder *folder, uint32_t block)
{
    return &folder->inventory->blocks.items[block];
}

/* Reads the tables that it lacks, and makes the map anew. The first call says how many fingerprints
 * to keep, and whether the cache is to be believed. */
pps_status pps_inventory_load(struct folder *folder, size_t max_prints, bool uses_cache);
/* The same for later calls. */
pps_status pps_inventory_update(struct folder *folder);
void pps_inventory_free(struct folder *folder);
uint64_t pps_inventory_memory(const struct folder *folder);
/* Takes in the table of a file that has just been written. */
pps_status pps_inventory_add(struct folder *folder, uint32_t file, struct cursor table);

bool pps_inventory_is_dependable(const struct folder *folder, uint32_t file);
/* Cuts the first piece off an extent that is not empty. False where no block has those bytes, and
 * then the piece has only an address and a size. */
bool pps_inventory_cut(const struct folder *folder, struct extent *rest,
                       struct stored_range *piece);
/* Whether dependable blocks have all of it. */
bool pps_inventory_has(const struct folder *folder, struct extent extent);

/* These three may return PPS_ERROR_DAMAGED without a message. The first two then mark the block. */
pps_status pps_inventory_read_block(struct folder *folder, uint32_t number, struct buffer *packed);
/* `packed` gets the coded bytes, unless the block is only stored. */
pps_status pps_inventory_decode_block(struct folder *folder, uint32_t number,
                                      struct workers *decoders, struct buffer *packed,
                                      struct buffer *decoded);
/* Replaces the array's contents with the file's chunks, in order. */
pps_status pps_inventory_read_index(struct folder *folder, uint32_t file, chunk_array *chunks);

/* The index that was read last, for going through blocks file by file. It starts with NO_FILE. */
struct held_index {
    uint32_t file;
    chunk_array chunks;
};

/* Makes it that of the block's file. A damaged index has no chunks, and is no failure. */
pps_status pps_inventory_hold_index(struct folder *folder, uint32_t block, struct held_index *held);

/* Sets of addresses. Adding merges now and then, so that repeats take no room. False when out of
 * memory. */
bool pps_extents_add(extent_array *extents, struct extent extent);
/* Sorts them, and joins those that touch. */
void pps_extents_merge(extent_array *extents);

#endif
