/* Reads the stored bytes of one location in order, from whichever blocks have them. */
#ifndef PPS_ARCHIVE_READ_STORED_READER_H
#define PPS_ARCHIVE_READ_STORED_READER_H

#include "archive/read/readahead.h"

struct stored_reader {
    struct readahead *readahead;
    uint64_t index; /* of the entry, in the catalog */
    bool leads;     /* the read-ahead follows it from block to block */
    uint64_t done;
    /* With a map: the extent at hand, and how many bytes come before it. */
    struct extent_cursor cursor;
    struct extent extent;
    uint64_t before;
    bool in_tail;   /* it lies after a shift in its block */
    bool unwrapped; /* the unwrapped form has begun */
};

static inline struct location stored_reader_location(const struct stored_reader *reader)
{
    return *pps_catalog_location(&reader->readahead->catalog, reader->index);
}

/* Delivers nothing at the end, and once where `unwrapped` turns true. */
pps_status pps_stored_reader_read(struct stored_reader *reader, uint8_t *data, size_t size,
                                  size_t *delivered);
/* Goes to the entry's last block, and says whether all its blocks are sound as far as is known. */
pps_status pps_stored_reader_skip(struct stored_reader *reader);

/* Reads up to `*size` of the slice's first bytes, whoever's they are, and sets it to how many. */
pps_status pps_stored_reader_read_slice(struct readahead *readahead, const struct slice *slice,
                                        uint8_t *data, size_t *size);

#endif
