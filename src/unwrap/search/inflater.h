/* Decodes a deflate stream a segment at a time, and keeps the tokens that a library would drop. */
#ifndef PPS_UNWRAP_SEARCH_INFLATER_H
#define PPS_UNWRAP_SEARCH_INFLATER_H

#include "unwrap/format/deflate_model.h"
#include "unwrap/search/input.h"

enum {
    /* Among the tokens, this length stands for a stored block, whose size is the distance. */
    STORED_BLOCK_TOKEN = ODD_LONGEST_MATCH + 1,
    MAX_SEGMENT_BLOCKS = 1 << 13,
    MAX_SEGMENT_TOKENS = SEGMENT_SIZE + SEGMENT_LOOKAHEAD + MAX_SEGMENT_BLOCKS + 1,
    LOOKUP_BITS = 10
};

/* A part of a stream, and where in the stream it lies. */
struct stream_input {
    struct search_input input;
    uint64_t offset;
};

struct decoding_table {
    uint16_t lookup[1 << LOOKUP_BITS]; /* 16 * symbol + length, or 0 for a longer code or none */
    uint16_t length_counts[LONGEST_CODE + 1];
    uint16_t sorted[LITLEN_SYMBOLS];
};

/* Where a segment's bits went. Matches took the rest. */
struct bit_shares {
    uint64_t total, literals, headers, stored;
};

enum inflation {
    INFLATION_FULL, /* the text has reached LOOKAHEAD_END */
    INFLATION_ENDED,
    INFLATION_BROKEN,
    INFLATION_WAITS
};

struct inflater {
    uint8_t *text;
    uint32_t text_start, text_end;
    uint64_t bit_position;
    enum walk_phase phase;
    bool in_final_block;
    uint32_t stored_left;
    struct bit_shares shares;
    size_t token_count, block_count;
    struct decoding_table litlen, distance;
    uint32_t block_positions[MAX_SEGMENT_BLOCKS]; /* the low 32 bits of each one's position */
    struct deflate_token tokens[MAX_SEGMENT_TOKENS];
};

/* A quick test of a stream's first bits, which noise seldom passes. */
enum search_verdict pps_deflate_is_plausible(struct search_input input);

/* `text` has room for TEXT_CAPACITY bytes. */
void pps_inflater_start(struct inflater *inflater, uint8_t *text);
enum inflation pps_inflater_run(struct inflater *inflater, const struct stream_input *stream);
/* Follows a slide of the text, and drops the tokens and blocks that are dealt with. */
void pps_inflater_slide(struct inflater *inflater, size_t tokens, size_t blocks);

/* Reads again the header of one of the blocks that the inflater has met. */
void pps_inflater_header(const struct inflater *inflater, const struct stream_input *stream,
                         size_t block, struct block_header *header);
/* After the final block: the bits that fill its last byte. */
uint8_t pps_inflater_padding(const struct inflater *inflater, const struct stream_input *stream);

/* How many plain bytes any of an inflater's tokens stands for. */
static inline uint32_t inflated_size(struct deflate_token token)
{
    if (token.length == STORED_BLOCK_TOKEN)
        return token.distance;
    return ends_block(token) ? 0 : token_size(token);
}

static inline bool is_match(struct deflate_token token)
{
    return token.distance != 0 && token.length != STORED_BLOCK_TOKEN;
}

#endif
