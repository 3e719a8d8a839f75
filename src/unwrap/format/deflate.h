/* The parts of a deflate stream, as RFC 1951 defines them. */
#ifndef PPS_UNWRAP_FORMAT_DEFLATE_H
#define PPS_UNWRAP_FORMAT_DEFLATE_H

#include <stdbool.h>
#include <stdint.h>

enum {
    WINDOW_SIZE = 1 << 15,
    SHORTEST_MATCH = 3,
    LONGEST_MATCH = 258,
    /* Stands for a length of 258 that is written as symbol 284, where 285 is usual. */
    ODD_LONGEST_MATCH = 259,

    END_OF_BLOCK = 256,
    FIRST_LENGTH_SYMBOL = 257,
    LAST_LENGTH_SYMBOL = 285,
    LAST_DISTANCE_SYMBOL = 29,
    LITLEN_SYMBOLS = 288,
    DISTANCE_SYMBOLS = 32,
    /* Tables of both alphabets have the distance symbols after the others. */
    BLOCK_SYMBOLS = LITLEN_SYMBOLS + DISTANCE_SYMBOLS,
    LONGEST_CODE = 15,
    BLOCK_TYPE_BITS = 3, /* with the flag of the final block */

    /* The precode is the Huffman code in which a header gives the other codes' lengths. */
    PRECODE_SYMBOLS = 19,
    FEWEST_PRECODE_LENGTHS = 4,
    LONGEST_PRECODE = 7,
    REPEAT_PREVIOUS = 16,
    REPEAT_FEW_ZEROS = 17,
    REPEAT_MANY_ZEROS = 18
};

static const uint8_t precode_order[PRECODE_SYMBOLS] = {16, 17, 18, 0, 8,  7, 9,  6, 10, 5,
                                                       11, 4,  12, 3, 13, 2, 14, 1, 15};

/* A match, or with a distance of 0, the literal or END_OF_BLOCK that `length` holds. */
struct deflate_token {
    uint16_t length;
    uint16_t distance;
};

enum block_type {
    BLOCK_STORED,
    BLOCK_FIXED,
    BLOCK_DYNAMIC
};

/* A precode symbol and its extra bits. */
struct length_run {
    uint8_t symbol;
    uint8_t extra;
};

/* Every bit of a block that is neither a token nor a stored byte. */
struct block_header {
    enum block_type type;
    bool final;
    uint8_t padding; /* the bits before a stored block's size */
    uint16_t stored_size;
    uint16_t litlen_count, distance_count, precode_count, run_count;
    uint8_t lengths[BLOCK_SYMBOLS];
    uint8_t precode_lengths[PRECODE_SYMBOLS];
    struct length_run runs[BLOCK_SYMBOLS];
};

static inline unsigned floor_log2(uint32_t value)
{
    return 31 - (unsigned)__builtin_clz(value);
}

static inline bool ends_block(struct deflate_token token)
{
    return token.distance == 0 && token.length == END_OF_BLOCK;
}

/* How many plain bytes a literal or a match stands for. */
static inline uint32_t token_size(struct deflate_token token)
{
    if (token.distance == 0)
        return 1;
    return token.length == ODD_LONGEST_MATCH ? LONGEST_MATCH : token.length;
}

static inline unsigned length_symbol(unsigned length)
{
    if (length >= LONGEST_MATCH)
        return length == LONGEST_MATCH ? LAST_LENGTH_SYMBOL : LAST_LENGTH_SYMBOL - 1;
    const unsigned rest = length - SHORTEST_MATCH;
    const unsigned extra_bits = floor_log2(rest | 4) - 2;
    return FIRST_LENGTH_SYMBOL + 4 * extra_bits + (rest >> extra_bits);
}

static inline unsigned length_extra_bits(unsigned symbol)
{
    const unsigned group = (symbol - FIRST_LENGTH_SYMBOL) / 4;
    return group == 0 || symbol == LAST_LENGTH_SYMBOL ? 0 : group - 1;
}

static inline unsigned distance_symbol(unsigned distance)
{
    const unsigned extra_bits = floor_log2((distance - 1) | 2) - 1;
    return 2 * extra_bits + ((distance - 1) >> extra_bits);
}

static inline unsigned distance_extra_bits(unsigned symbol)
{
    return symbol < 2 ? 0 : symbol / 2 - 1;
}

static inline unsigned run_extra_bits(unsigned symbol)
{
    if (symbol < REPEAT_PREVIOUS)
        return 0;
    return symbol == REPEAT_MANY_ZEROS ? 7 : symbol - REPEAT_PREVIOUS + 2;
}

/* How many code lengths a run stands for. */
static inline unsigned run_size(struct length_run run)
{
    if (run.symbol < REPEAT_PREVIOUS)
        return 1;
    return (run.symbol == REPEAT_MANY_ZEROS ? 11U : 3U) + run.extra;
}

/* The symbol whose code length a dynamic header gives as its `index`th. */
static inline unsigned listed_symbol(const struct block_header *header, unsigned index)
{
    return index < header->litlen_count ? index : index - header->litlen_count + LITLEN_SYMBOLS;
}

static inline uint8_t fixed_code_length(unsigned symbol)
{
    if (symbol >= LITLEN_SYMBOLS)
        return 5;
    if (symbol < 144 || symbol >= 280)
        return 8;
    return symbol < END_OF_BLOCK ? 9 : 7;
}

#endif
