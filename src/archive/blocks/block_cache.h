/* The block store's decoded blocks: which are pinned, which stay in memory, and which go to the
 * spill. block_store.h explains the rules. This does no reading and no decoding. */
#ifndef PPS_ARCHIVE_BLOCKS_BLOCK_CACHE_H
#define PPS_ARCHIVE_BLOCKS_BLOCK_CACHE_H

#include "archive/blocks/block_decoder.h"
#include "archive/storage/storage.h"

struct block_cache;

/* Null when out of memory. */
struct block_cache *pps_block_cache_new(const struct block_table *table,
                                        const struct decoding *decoding);
/* Accepts null. */
void pps_block_cache_free(struct block_cache *cache);

/* These three give a block's decoder, which is new and empty if the block was not in memory; or
 * null when out of memory. It lasts until the next call that brings a block into memory. */
struct block_decoder *pps_block_cache_pin(struct block_cache *cache, size_t block);
/* For a read: makes room, and counts the block as the last one used. `*is_first_use` says that it
 * was not in memory, or had only been decoded ahead. */
struct block_decoder *pps_block_cache_use(struct block_cache *cache, size_t block,
                                          bool *is_first_use);
/* For the next block below `limit` that the plan wants, if the threads and the memory have room for
 * it. Otherwise it gives null too. */
struct block_decoder *pps_block_cache_ahead(struct block_cache *cache, size_t limit, size_t *block);
/* Likewise for this block, unless it is in memory or in the spill. */
struct block_decoder *pps_block_cache_prefetch(struct block_cache *cache, size_t block);

/* Null where the block is not in memory. */
struct block_decoder *pps_block_cache_find(const struct block_cache *cache, size_t block);
/* The spill, if it has the block's bytes up to `end`, from `*offset` on. Otherwise null. */
struct storage *pps_block_cache_find_spilled(struct block_cache *cache, size_t block, uint32_t end,
                                             uint64_t *offset);
/* Ends a pin, if there is one. With `keeps`, or if the plan says so, what is decoded is cached. */
void pps_block_cache_unpin(struct block_cache *cache, size_t block, bool keeps);
/* Removes a block that is not pinned, from the spill too. */
void pps_block_cache_forget(struct block_cache *cache, size_t block);

/* Whether the block's coded bytes have been loaded before, and so checked. */
bool pps_block_cache_is_checked(const struct block_cache *cache, size_t block);
void pps_block_cache_set_checked(struct block_cache *cache, size_t block);
/* How far a block is worth decoding when its bytes up to `end` are wanted. */
uint32_t pps_block_cache_worth_decoding(const struct block_cache *cache, size_t block,
                                        uint32_t end);

/* `size` is how many bytes will be read then, or UINT64_MAX where that is not known. */
bool pps_block_cache_plan(struct block_cache *cache, size_t block, uint32_t end, uint64_t size,
                          uint64_t when);
void pps_block_cache_count_read(struct block_cache *cache, size_t block, size_t size);
/* As the block store's functions of these names. */
void pps_block_cache_keep_all(struct block_cache *cache);
void pps_block_cache_expect_any_order(struct block_cache *cache);
void pps_block_cache_advance(struct block_cache *cache, uint64_t now);
/* Where no plan is possible, keeps the first blocks in case they are needed. */
void pps_block_cache_speculate(struct block_cache *cache);

#endif
