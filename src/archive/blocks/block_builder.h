/* Lays entries' runs into the sink's drafts, and cuts an entry into fragments where a block is
 * full. Several builders may share a sink, if each has ended its block before another begins one.
 */
#ifndef PPS_ARCHIVE_BLOCKS_BLOCK_BUILDER_H
#define PPS_ARCHIVE_BLOCKS_BLOCK_BUILDER_H

#include "archive/blocks/block_sink.h"
#include "archive/blocks/splitter.h"

struct block_builder;

enum {
    WRAPPERS_OF_1_1 = PPS_WRAPPER_GZIP | PPS_WRAPPER_ZIP | PPS_WRAPPER_ZLIB | PPS_WRAPPER_BASE64
};

/* What a builder's blocks are like. */
struct block_layout {
    enum record_type type;
    struct block_parameters parameters;
    struct splitter splitter;
    size_t fixed_size;         /* unless 0, blocks end at this size and the splitter has no say */
    size_t metadata_target;    /* a block with this much is full */
    bool refuses_new_wrappers; /* those that pps 1.1.0 does not know */
};

/* Null when out of memory. */
struct block_builder *pps_block_builder_new(struct block_sink *sink, struct workers *workers,
                                            const struct block_layout *layout,
                                            struct failure *failure);
/* Accepts null. */
void pps_block_builder_free(struct block_builder *builder);

/* Gives the open block, and those after it, other parameters and another fixed size. */
void pps_block_builder_choose(struct block_builder *builder,
                              const struct block_parameters *parameters, size_t fixed_size);
/* Adds to the progress that the next block to end stands for. */
void pps_block_builder_credit(struct block_builder *builder, uint64_t amount);
/* Takes up to `amount` of that back, and returns how much. */
uint64_t pps_block_builder_withdraw_credit(struct block_builder *builder, uint64_t amount);

/* The entry must last until it ends. `total` may be PPS_UNKNOWN. */
pps_status pps_block_builder_begin(struct block_builder *builder, const pps_entry *entry,
                                   int64_t total);
/* Before the entry's first new bytes: ends the open block if the splitter wants them in a new one.
 */
pps_status pps_block_builder_place(struct block_builder *builder, const struct buffer *sample,
                                   int64_t total);
/* Says that the next `size` new bytes are a picture's, and keeps them in one block if one can hold
 * them. Unless they continue a picture, the open block may end here. */
pps_status pps_block_builder_expect_picture(struct block_builder *builder, enum picture_kind kind,
                                            size_t size, bool continues);
/* Adds new bytes. A builder of data blocks takes them outside any entry. */
pps_status pps_block_builder_store(struct block_builder *builder, const uint8_t *data, size_t size);
/* Adds a copy, or the mark that the unwrapped form starts. */
pps_status pps_block_builder_add(struct block_builder *builder, struct run run);
/* `total` may be PPS_UNKNOWN if nothing was unwrapped. */
pps_status pps_block_builder_end(struct block_builder *builder, int64_t total, uint32_t crc,
                                 unsigned wrappers);
/* Adds a manifest's deletion of the entry's path. */
pps_status pps_block_builder_delete(struct block_builder *builder, const pps_entry *entry);
/* Ends the open block, in the middle of the entry if that has begun in it. */
pps_status pps_block_builder_cut(struct block_builder *builder);

/* Starts a block whose `size` bytes are coded already, and swaps buffers with `packed`. Up to the
 * next cut, storing only counts bytes off, and takes null for them. */
pps_status pps_block_builder_adopt(struct block_builder *builder, const struct coding *coding,
                                   uint32_t size, struct buffer *packed);

#endif
