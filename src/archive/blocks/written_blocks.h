/* The bytes of the blocks that a writer has written, for comparing new bytes with. They are what
 * was stored, whatever has become of the files since. */
#ifndef PPS_ARCHIVE_BLOCKS_WRITTEN_BLOCKS_H
#define PPS_ARCHIVE_BLOCKS_WRITTEN_BLOCKS_H

#include "archive/storage/storage.h"
#include "codec/codec.h"

struct written_blocks;

/* Up to `memory` bytes stay in memory, and the rest go to a temporary file, which `is_plain` leaves
 * unencrypted. `limit` is the writer's memory limit. Null when out of memory. */
struct written_blocks *pps_written_blocks_new(uint64_t memory, uint64_t limit, bool is_plain);
/* Accepts null. */
void pps_written_blocks_free(struct written_blocks *written);

/* Blocks come in order. One that cannot be kept costs only the copies that it would have given. */
void pps_written_blocks_keep(struct written_blocks *written, uint64_t position, const uint8_t *data,
                             size_t size);
/* For a block whose coded form can be read back from `storage`, where it starts at `offset`. Only
 * the bytes that are not in `verbatim` need room. */
void pps_written_blocks_point(struct written_blocks *written, uint64_t position,
                              const struct buffer *data, const struct verbatim_list *verbatim,
                              struct storage *storage, uint64_t offset);
/* Lets go of the blocks that end at or before this position. */
void pps_written_blocks_forget(struct written_blocks *written, uint64_t position);
/* Reads from one part of a block, and so may deliver less. Delivers nothing where that block is not
 * kept. */
size_t pps_written_blocks_read(struct written_blocks *written, uint64_t position, uint8_t *data,
                               size_t size);

#endif
