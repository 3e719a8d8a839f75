/* Lays an entry's runs into blocks, and cuts it into fragments where a block is full. */
#ifndef PPS_ARCHIVE_WRITE_FILLER_H
#define PPS_ARCHIVE_WRITE_FILLER_H

#include "archive/write/block_encoder.h"
#include "archive/write/splitter.h"

struct filler {
    struct block_encoder *encoder;
    struct splitter splitter;
    size_t block_size;        /* unless 0, blocks end at this size and the splitter has no say */
    bool adopting;            /* the open block's contents are coded already, so it cannot be cut */
    struct fragment fragment; /* of the entry, in the open block */
    struct buffer runs;       /* of that fragment */
    bool mapped;              /* the entry has had other runs than new bytes */
    uint64_t size;            /* of all its runs */
};

void pps_filler_free(struct filler *filler);

/* The entry must last until it ends. `total` may be PPS_UNKNOWN. */
pps_status pps_filler_begin(struct filler *filler, const pps_entry *entry, int64_t total);
/* Outside an entry this fills a snapshot's blocks. While adopting, `data` is not read. */
pps_status pps_filler_store(struct filler *filler, const uint8_t *data, size_t size);
/* Adds a copy, or the mark that the unwrapped form starts. */
pps_status pps_filler_add(struct filler *filler, struct run run);
/* `total` may be PPS_UNKNOWN if nothing was unwrapped. */
pps_status pps_filler_end(struct filler *filler, int64_t total, uint32_t crc, unsigned wrappers);

/* Ends the open block, in the middle of the entry if that has begun in it. */
pps_status pps_filler_cut(struct filler *filler);

#endif
