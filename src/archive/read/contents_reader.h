/* Reads an entry's contents: from the read-ahead's current block, or for a duplicate from earlier
 * ones.
 */
#ifndef PPS_ARCHIVE_READ_CONTENTS_READER_H
#define PPS_ARCHIVE_READ_CONTENTS_READER_H

#include "archive/read/readahead.h"

struct contents_reader {
    struct readahead *readahead;
    /* The entry being read. */
    uint64_t index;
    bool leads; /* the read-ahead follows it from block to block */
    size_t block;
    uint32_t offset;
    uint64_t done;
    uint32_t crc;
    bool in_tail; /* it lies after a shift in its block */
    /* The earlier block last used. One that is needed a second time goes to the shelf when it is
     * displaced, so duplicates in any order decode a block a bounded number of times. */
    struct block_decoder cache;
    size_t cached; /* its number plus one */
    struct buffer visits;
    struct io shelf;
    uint64_t shelf_size;
    struct failure shelf_failure;
};

void pps_contents_reader_free(struct contents_reader *contents);

/* Turns to an entry of the read-ahead's current block. */
void pps_contents_reader_open(struct contents_reader *contents, const pps_entry *entry);
/* As pps_reader_read, for a size above 0. */
pps_status pps_contents_reader_read(struct contents_reader *contents, uint8_t *data, size_t size,
                                    size_t *delivered);
/* Goes to the entry's last block, and says whether all its blocks are sound as far as is known. */
pps_status pps_contents_reader_skip(struct contents_reader *contents);

#endif
