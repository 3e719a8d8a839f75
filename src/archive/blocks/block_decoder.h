/* One block's contents in memory, decoded as far as they are wanted. */
#ifndef PPS_ARCHIVE_BLOCKS_BLOCK_DECODER_H
#define PPS_ARCHIVE_BLOCKS_BLOCK_DECODER_H

#include "archive/base/workers.h"
#include "archive/blocks/block_table.h"

/* What decoding is done with, and accounted to. */
struct decoding {
    struct workers *workers;
    struct memory_budget *budget;
    struct progress *progress;
};

/* All zeros is ready for a reset. Only the block store uses it. */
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

/* Stops any work, and turns to another block, or for null to none. It keeps its buffers. */
void pps_block_decoder_reset(struct block_decoder *decoder, const struct decoding *decoding,
                             const struct block_info *info);
/* Frees the decoder itself too. Accepts null. */
void pps_block_decoder_free(struct block_decoder *decoder, const struct decoding *decoding);

/* Has a thread begin on the first `wanted` bytes of a loaded block, unless one is at work on it or
 * they are ready. */
pps_status pps_block_decoder_start(struct block_decoder *decoder, const struct decoding *decoding,
                                   const struct block_info *info, uint32_t wanted,
                                   struct failure *failure);
/* Whether a thread has yet to finish with it. */
bool pps_block_decoder_is_busy(const struct block_decoder *decoder,
                               const struct decoding *decoding);
/* Waits for what has been started. A failure is met again by whoever asks for the bytes. */
void pps_block_decoder_finish(struct block_decoder *decoder, const struct decoding *decoding);
/* Waits for the first `wanted` bytes, starting if need be. PPS_ERROR_DAMAGED sets no message. */
pps_status pps_block_decoder_get(struct block_decoder *decoder, const struct decoding *decoding,
                                 const struct block_info *info, uint32_t wanted,
                                 const uint8_t **bytes, struct failure *failure);

#endif
