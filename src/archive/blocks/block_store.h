/* Answers reads of an archive's stored bytes. It alone owns the cache of decoded blocks, the
 * temporary space and the decoding ahead, and any number of entry handles can read through it.
 *
 * A block decodes only from its start, and that is the dear part of reading, so the store's aim is
 * to decode each block once. A block is in one of four places:
 *
 * - Pinned. A walk through the archive hands over each block as it passes it (receive), and says
 *   how far it is wanted, so that threads decode it ahead. It stays until the walk releases it.
 * - In the cache, which holds a few megabytes. The block used longest ago leaves first.
 * - In the spill, a temporary file. A block goes there from the cache if it is still needed.
 * - Only in the archive, from where it is read and decoded again. A pipe cannot be read again, so
 *   the coded blocks that later ones may refer to go to a second temporary file, the spool.
 *
 * A plan tells which blocks are still needed. A reader announces each use beforehand with a time,
 * and moves the time on as it goes. The store then decodes ahead in that order, and drops a block
 * after its last use. Without a plan, a block that has had to come back once is kept for good.
 *
 * What must hold:
 * - No byte leaves a block that fails its checksum, unless an entry's CRC has vouched for it.
 * - The spill and the plan only save time. If either fails, reads still succeed.
 * - One thread at a time calls the store. A failure goes to that call alone. */
#ifndef PPS_ARCHIVE_BLOCKS_BLOCK_STORE_H
#define PPS_ARCHIVE_BLOCKS_BLOCK_STORE_H

#include "archive/blocks/block_decoder.h"
#include "archive/records/walker.h"

struct block_store;

/* The table, and what `decoding` points to, must outlive the store. Null when out of memory. */
struct block_store *pps_block_store_new(struct block_table *table, struct decoding decoding);
/* Accepts null. */
void pps_block_store_free(struct block_store *store);
/* Names the storage that the blocks' records lie in, once that has been measured. */
void pps_block_store_attach(struct block_store *store, struct storage *archive);
/* Likewise where no walk hands the blocks over, since the table has them all already. */
void pps_block_store_adopt_table(struct block_store *store, struct storage *archive);

/* Reading. */

/* What lets an entry that is one extent of one block be read though the block is damaged. */
struct voucher {
    struct extent extent; /* all of the entry */
    uint32_t crc;
    enum {
        VOUCHER_UNTRIED,
        VOUCHER_HOLDS,
        VOUCHER_HOLDS_SHIFTED /* for the bytes as they lie before the next header */
    } state;
};

/* Reads the first bytes of an extent: at most `*size`, and from one block. It sets `*size` to how
 * many. The block is decoded as far as the extent reaches. `voucher` may be null. */
pps_status pps_block_store_read(struct block_store *store, struct extent extent,
                                struct voucher *voucher, uint8_t *data, size_t *size,
                                struct failure *failure);

enum prefetch {
    PREFETCH_DONE,    /* a read will not have to wait for decoding */
    PREFETCH_RUNNING, /* the workers' pool has an event when that changes */
    PREFETCH_REFUSED  /* no thread or no memory is free, so a read will decode it */
};

/* Has an idle thread begin on a block, and does not wait. A failure is met again by the read. */
enum prefetch pps_block_store_prefetch(struct block_store *store, size_t block);
/* Gives a block's coded bytes, if they have their checksum. Otherwise it notes the condition. */
pps_status pps_block_store_take_packed(struct block_store *store, size_t block,
                                       struct buffer *packed, struct failure *failure);

/* For a walk through the archive. */

/* Pins a block, and passes its contents record, which is at hand. That is loaded if any bytes are
 * wanted, with `checks`, or from a pipe. A loss sets the block's condition and no message. Other
 * failures go where the walker's do, which must be `failure`. */
pps_status pps_block_store_receive(struct block_store *store, size_t block, struct walker *walker,
                                   const struct record *record, uint32_t wanted, bool checks,
                                   struct failure *failure);
/* Has a pinned block decoded whole, rather than a part first. */
pps_status pps_block_store_want_all(struct block_store *store, size_t block,
                                    struct failure *failure);
/* The walk is done with a block, pinned or not. From a pipe, `may_be_referred_to` spools it. */
void pps_block_store_release(struct block_store *store, size_t block, bool may_be_referred_to);

/* Makes it possible to load the payload of a record that is no part of a block. From a pipe the
 * payload must be loaded. */
pps_status pps_block_store_keep_record(struct block_store *store, const struct record *record,
                                       const struct buffer *payload, struct payload_ref *kept,
                                       struct failure *failure);
/* PPS_ERROR_DAMAGED sets no message. */
pps_status pps_block_store_load_record(struct block_store *store, struct payload_ref kept,
                                       struct buffer *payload, struct failure *failure);

/* Planning. */

/* Announces that a block's bytes up to `end` are wanted at the time `when`. Times must come in
 * order, and mean what the caller likes. False when out of memory. */
bool pps_block_store_plan(struct block_store *store, size_t block, uint32_t end, uint64_t when);
/* Likewise for a slice that will be read once. Its block can then go as soon as that is done, which
 * matters where one time spans many blocks. */
bool pps_block_store_plan_slice(struct block_store *store, const struct slice *slice,
                                uint64_t when);
/* Counts a step of planning. Past a bound the plan is given up, and every block is kept. */
bool pps_block_store_may_plan(struct block_store *store);
/* Says that blocks will be needed again which no plan names. */
void pps_block_store_keep_all(struct block_store *store);
/* Says that any block may be needed at any time. Each is then decoded whole and kept, until the
 * spill has reached a bound; from there on the oldest make way. */
void pps_block_store_expect_any_order(struct block_store *store);
/* Moves the time on, and lets go of what the plan needs no longer. */
void pps_block_store_advance(struct block_store *store, uint64_t now);
/* Where no walk counts the archive's bytes as progress, has the store count those that it loads. */
void pps_block_store_count_progress(struct block_store *store);

struct store_usage {
    uint64_t block_memory; /* the most that one thread needs for any block received */
    uint64_t spooled;      /* the size of the spool */
    uint32_t plan_steps;
};

struct store_usage pps_block_store_usage(const struct block_store *store);

#endif
