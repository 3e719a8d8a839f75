/* One block's contents, decoded as far as they are wanted. */
#ifndef PPS_ARCHIVE_READ_BLOCK_DECODER_H
#define PPS_ARCHIVE_READ_BLOCK_DECODER_H

#include "archive/io.h"
#include "archive/read/catalog.h"

struct block_decoder {
    struct task task;
    struct coding coding;
    uint32_t size;
    uint32_t ready;   /* bytes that are decoded, or are being */
    bool loaded;      /* `packed` is filled */
    bool suspect;     /* only an entry's own CRC can vouch for its bytes */
    bool undecodable; /* though its checksum holds */
    bool in_pool;
    struct buffer packed, data;
    /* Of a stored block in which bytes were inserted or dropped, `data` holds this many of its last
     * bytes, as they lie before the next header. */
    uint32_t tail_size;
};

/* What one thread needs for the block. */
uint64_t pps_block_decoder_memory(const struct block_info *info);

/* Stops any work, and turns to another block, or for null to none. */
void pps_block_decoder_reset(struct block_decoder *decoder, struct scheduler *scheduler,
                             const struct block_info *info);
void pps_block_decoder_free(struct block_decoder *decoder, struct scheduler *scheduler);

/* Reads the stored bytes from where the catalog says they are, and notes their condition there. */
pps_status pps_block_decoder_load(struct block_decoder *decoder, struct scheduler *scheduler,
                                  struct block_info *info, struct io *io);
/* Has the scheduler begin on the first `wanted` bytes of a loaded block. */
pps_status pps_block_decoder_start(struct block_decoder *decoder, struct scheduler *scheduler,
                                   const struct block_info *info, uint32_t wanted);
/* Waits for those bytes, starting if need be. PPS_ERROR_DAMAGED comes without words. */
pps_status pps_block_decoder_get(struct block_decoder *decoder, struct scheduler *scheduler,
                                 const struct block_info *info, uint32_t wanted,
                                 const uint8_t **bytes);

#endif
