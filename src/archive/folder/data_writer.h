/* Gathers blocks and their chunks into data files. A file is laid out in memory and written in one
 * go, so that a kill seldom leaves a part of one.
 *
 * Blocks come from the block sink, which knows nothing of addresses, or whole from another file.
 * For the first kind the caller announces addresses and chunks, in the order of the bytes. */
#ifndef PPS_ARCHIVE_FOLDER_DATA_WRITER_H
#define PPS_ARCHIVE_FOLDER_DATA_WRITER_H

#include "archive/blocks/block_sink.h"
#include "archive/folder/inventory.h"

struct data_writer;

/* Has the sink's blocks come here. The inventory must be loaded. `writer` is the snapshot that the
 * files are for, or null. Null when out of memory. */
struct data_writer *pps_data_writer_new(struct folder *folder, struct block_sink *sink,
                                        const struct id *id);
/* Accepts null. */
void pps_data_writer_free(struct data_writer *writer);

/* About what it takes with blocks of this size. */
uint64_t pps_data_writer_memory(const struct data_writer *writer, size_t block_size);
/* Has the sink's manifests added to this list, until it is called with null. */
void pps_data_writer_collect(struct data_writer *writer, struct item_list *manifests);

/* These two return false when out of memory. A chunk must begin in a range that is announced. */
bool pps_data_writer_expect(struct data_writer *writer, struct extent range);
bool pps_data_writer_expect_chunk(struct data_writer *writer, const struct chunk *chunk);
/* Announces a range of a stored block, with the chunks that begin in it. */
pps_status pps_data_writer_expect_moved(struct data_writer *writer, uint32_t block,
                                        struct extent range);
/* How many bytes have come from the sink. */
uint64_t pps_data_writer_received(const struct data_writer *writer);

/* Adds a data block as if it came from the sink. */
pps_status pps_data_writer_put(struct data_writer *writer, const struct block_head *head,
                               const struct buffer *packed);
/* Copies a stored block with its chunks. PPS_ERROR_DAMAGED sets no message. */
pps_status pps_data_writer_copy(struct data_writer *writer, uint32_t number);
/* Writes the open file, if there is one. The map does not have it until it is made anew. */
pps_status pps_data_writer_flush(struct data_writer *writer);

#endif
