/* Walks a deflate stream segment by segment: predicts each block and token, codes the corrections,
 * and writes the stream's bits. The one walk both makes a recipe and follows it. */
#ifndef PPS_UNWRAP_FORMAT_DEFLATE_MODEL_H
#define PPS_UNWRAP_FORMAT_DEFLATE_MODEL_H

#include "unwrap/format/block_tally.h"
#include "unwrap/format/block_writer.h"
#include "unwrap/format/header_model.h"
#include "unwrap/format/token_model.h"

enum {
    /* A header is predicted from at most this many tokens, which is more than zlib's blocks have.
     */
    MOST_HELD_TOKENS = 1 << 15
};

enum segment_kind {
    SEGMENT_INNER, /* the text reaches LOOKAHEAD_END */
    SEGMENT_LAST,  /* the final block ends where the text does */
    SEGMENT_CUT    /* the stream stops where the text does */
};

enum walk_phase {
    BETWEEN_BLOCKS,
    IN_HUFFMAN_BLOCK,
    IN_STORED_BLOCK,
    AFTER_FINAL_BLOCK
};

/* The real stream, for making a recipe. */
struct original {
    const struct deflate_token *tokens; /* the next one; END_OF_BLOCK closes each Huffman block */
    void (*read_header)(struct original *original, struct block_header *header);
    /* Whether the flush before the token that was last read seems to have cleared the window. */
    bool (*forgets)(const struct original *original, bool predicted);
    uint8_t final_padding;
};

struct block_model {
    struct bit_model stored[2][2], ends[2][2], final[2], forgets[2];
    struct bit_model stored_size[2], empty, padding;
    bool last_forgot;
    uint16_t last_stored_size; /* 0 after a Huffman block */
};

/* All that a new stream sets to zeros. */
struct walk_state {
    enum walk_phase phase;
    uint64_t segment_number;
    uint32_t misses;      /* mispredicted tokens in the last segment */
    uint32_t stored_left; /* bytes */
    bool after_empty_stored;
    struct block_tally tally;
    struct block_header header;
    struct block_model blocks;
    struct header_model headers;
    struct token_model tokens;
    struct block_writer writer;
};

/* All zeros is ready for pps_deflate_model_start. */
struct deflate_model {
    uint32_t position;
    struct walk_state state;
    struct deflate_token held[MOST_HELD_TOKENS];
    struct predictor predictor;
};

/* Starts a stream, and leaves the text as it is. The first plain byte goes to SEGMENT_START. */
void pps_deflate_model_start(struct deflate_model *model);

/* Walks one segment of the text, which ends at `text_end`. `original` is null in decoding. Returns
 * false where the segment breaks a rule of the format. */
bool pps_deflate_model_walk(struct deflate_model *model, enum segment_kind kind, uint32_t text_end,
                            struct corrections *corrections, struct original *original,
                            struct segment_output *output);

/* Moves on after an inner segment. Positions, and `text_end`, fall by SEGMENT_SIZE. */
void pps_deflate_model_slide(struct deflate_model *model, uint32_t text_end);

/* The offset in the stream's plain bytes of a position that is not before the segment. */
static inline uint64_t plain_offset(const struct deflate_model *model, uint32_t position)
{
    return model->state.segment_number * SEGMENT_SIZE + position - SEGMENT_START;
}

#endif
