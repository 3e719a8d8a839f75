/* Reads ranges of one entry's contents. Any number of handles can be open on one archive, and each
 * has its own place and its own failure.
 *
 * A range becomes a read of storage in three steps. The entry's location in the catalog maps it to
 * extents of stored bytes. The block table finds the block that has each of those. The block store
 * gives the block's bytes, and reads its payload from the storage if it does not have it decoded.
 *
 * The entry's CRC covers only the whole, so it is checked when the contents have been read in order
 * from their start. Any other range rests on its blocks' checksums. An unwrapped form cannot be
 * entered in the middle, so going back in one starts again at the entry's first byte. */
#ifndef PPS_ARCHIVE_ENTRIES_ENTRY_HANDLE_H
#define PPS_ARCHIVE_ENTRIES_ENTRY_HANDLE_H

#include "archive/entries/archive_input.h"

struct entry_handle;

/* How a handle comes by its blocks. Either function may be null. */
struct block_follower {
    /* For an entry that a walk through the archive is just passing: moves the walk one block on, if
     * it has not reached `block`. Otherwise it returns PPS_END. */
    pps_status (*follow)(void *context, size_t block);
    void *context;
    /* For a handle that shares the store with other threads: called before it reads from a block.
     */
    void (*await)(void *context, size_t block);
};

/* Null when out of memory. */
struct entry_handle *pps_entry_handle_new(const struct archive_input *input,
                                          struct failure *failure);
/* Accepts null. */
void pps_entry_handle_free(struct entry_handle *handle);

/* Turns to the entry that has this index in the catalog. `follower` may be null. */
void pps_entry_handle_open(struct entry_handle *handle, uint64_t index,
                           const struct block_follower *follower);
uint64_t pps_entry_handle_index(const struct entry_handle *handle);
/* Reads up to `size` bytes, which is above 0, from this offset of the contents. Holes do not count.
 * It may deliver fewer, and none only at the end. */
pps_status pps_entry_handle_read(struct entry_handle *handle, uint64_t offset, uint8_t *data,
                                 size_t size, size_t *delivered);
/* Says whether all the entry's blocks are sound as far as is known, without reading any. */
pps_status pps_entry_handle_check(struct entry_handle *handle);

#endif
