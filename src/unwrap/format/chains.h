/* The match finder: zlib's hash chains over a sliding window of plain bytes.
 *
 * What a search finds is defined by a walk along the chain of short hashes. Where every
 * position is in the chains, a second set of chains over longer strings finds the same match in far
 * fewer steps. Positions are indexes into `text`. */
#ifndef PPS_UNWRAP_FORMAT_CHAINS_H
#define PPS_UNWRAP_FORMAT_CHAINS_H

#include "unwrap/format/deflate.h"
#include "unwrap/format/form.h"
#include "unwrap/format/parameters.h"

enum {
    /* `text` holds the window, a segment and its lookahead. */
    SEGMENT_START = WINDOW_SIZE,
    SEGMENT_END = SEGMENT_START + SEGMENT_SIZE,
    LOOKAHEAD_END = SEGMENT_END + SEGMENT_LOOKAHEAD,
    /* An inflater may finish a match past the lookahead, and words are loaded whole. */
    TEXT_CAPACITY = LOOKAHEAD_END + LONGEST_MATCH + 16,

    LONG_HASH_BITS = 15,
    DEEPEST_SEARCH = 4096
};

/* All zeros is ready for pps_chains_restart. */
struct chains {
    uint32_t size;  /* where the known text ends, at most LOOKAHEAD_END */
    uint32_t floor; /* the first position that a match may start from */
    uint32_t inserted, long_inserted;
    uint32_t base; /* added to positions in the heads, so that old ones expire without clearing */
    unsigned hash_bits;
    bool has_long_chains;
    uint32_t heads[1 << MOST_HASH_BITS];
    uint32_t long_heads[1 << LONG_HASH_BITS];
    /* These three are indexed by the low 16 bits of a position. */
    uint16_t gaps[SEGMENT_SIZE]; /* back to the next in the chain; 0 for a skipped position */
    uint16_t long_gaps[SEGMENT_SIZE];
    uint16_t ordinals[SEGMENT_SIZE]; /* count along a chain, so two of them give a depth */
    uint8_t text[TEXT_CAPACITY];
};

struct match_search {
    uint32_t position;
    uint32_t longer_than;
    uint32_t longest;
    uint32_t nice_length; /* a match this long ends the search */
    uint32_t depth;       /* how many positions of the chain to try */
    uint32_t reach; /* the first of them may be this far back, and the others must be nearer */
};

/* Empties the chains. They fill again from `floor`, or from the window before `position`. */
void pps_chains_restart(struct chains *chains, uint32_t floor, uint32_t position);
/* Moves on by one segment. The text ends at `text_end` before the move. */
void pps_chains_slide(struct chains *chains, uint32_t text_end);

/* Inserts the positions before `end` that are not yet inserted or skipped. */
void pps_chains_insert(struct chains *chains, uint32_t end);
/* Leaves those positions out instead. Not for use with long chains. */
void pps_chains_skip(struct chains *chains, uint32_t end);

/* Returns the nearest of the longest matches, or a token of zeros. */
struct deflate_token pps_chains_search(struct chains *chains, const struct match_search *search);

/* Lists the distances, up to `reach`, of the nearest `most` matches of `length` bytes among the
 * first DEEPEST_SEARCH positions of the chain. Returns how many there are. */
unsigned pps_chains_list(struct chains *chains, uint32_t position, uint32_t length, uint32_t reach,
                         unsigned most, uint16_t *distances);

static inline bool chains_skipped(const struct chains *chains, uint32_t position)
{
    return chains->gaps[(uint16_t)position] == 0;
}

#endif
