/* Takes stored bytes from an archive to its rewritten copy, and remembers where they have gone.
 *
 * Bytes keep the method and the level that they had. Where the source has been repaired, bytes that
 * are lost become copies from a gap in the output's positions, so that their entries stay, and stay
 * lost. */
#ifndef PPS_ARCHIVE_UPKEEP_TRANSFER_H
#define PPS_ARCHIVE_UPKEEP_TRANSFER_H

#include "archive/entries/archive_output.h"
#include "archive/snapshots/relocation.h"

struct transfer;

/* `type` is that of the output's blocks. With `bears_losses`, damage is no failure. Null when out
 * of memory. */
struct transfer *pps_transfer_new(struct archive_input *source, struct archive_output *output,
                                  enum record_type type, bool bears_losses);
/* Accepts null. */
void pps_transfer_free(struct transfer *transfer);

struct block_builder *pps_transfer_builder(struct transfer *transfer);
const struct relocation *pps_transfer_relocation(const struct transfer *transfer);

/* Counts the source as progress up to the end of this block. */
void pps_transfer_reach(struct transfer *transfer, size_t block);

/* The size for blocks that take bytes of this coding, from blocks of at most `size` bytes. */
size_t pps_transfer_block_size(const struct transfer *transfer, const struct coding *coding,
                               size_t size);
/* The coding for columns, given that of some of the source's columns or contents. */
struct coding pps_transfer_column_coding(const struct transfer *transfer,
                                         const struct coding *seen);

/* Begins an output block with the coded bytes of this one. Storing then only counts them off, up to
 * the builder's next cut. */
pps_status pps_transfer_adopt(struct transfer *transfer, size_t block);
/* Has a pinned block decoded whole, for storing slices of it. */
pps_status pps_transfer_decode(struct transfer *transfer, size_t block);

/* Stores the slice's bytes as new ones. `voucher` may be null. */
pps_status pps_transfer_store(struct transfer *transfer, const struct slice *slice,
                              struct voucher *voucher);
/* These two add copies of old bytes. Those that have no place yet are stored instead. */
pps_status pps_transfer_copy(struct transfer *transfer, struct extent extent,
                             struct voucher *voucher);
pps_status pps_transfer_copy_slice(struct transfer *transfer, struct slice slice,
                                   struct voucher *voucher);

/* The bytes that an output block takes, by the method that they have. */
struct coding_tally {
    uint64_t bytes[METHOD_COUNT];
    struct coding codings[METHOD_COUNT];
    size_t largest; /* of the blocks that they come from */
};

void pps_transfer_tally(const struct transfer *transfer, size_t block, uint64_t bytes,
                        struct coding_tally *tally);
/* Tallies the bytes that pps_transfer_copy would store or lose, and returns whether there are any.
 */
bool pps_transfer_tally_lacking(const struct transfer *transfer, struct extent extent,
                                struct coding_tally *tally);

/* Ends the open block, and leaves a loss mark, and after it so many entries and positions unused.
 */
pps_status pps_transfer_leave_gap(struct transfer *transfer, struct block_start skipped);
/* Adds a run of this many lost bytes. */
pps_status pps_transfer_lose(struct transfer *transfer, uint64_t size);

#endif
