#include "unwrap/format/chains.h"

#include <string.h>

#include "util/compiler.h"
#include "util/endian.h"
#include "util/numbers.h"

enum {
    NO_GAP = UINT16_MAX,
    /* Puts every position of the text out of reach. */
    BASE_STEP = 1 << 18,
    HIGHEST_BASE = 1 << 30,

    LONG_STRING = 6,
    /* A search this shallow is quicker along its own chain. */
    SHALLOW_SEARCH = 8,
    INSERTION_BATCH = 256
};

static void lower_heads(uint32_t *heads, size_t count, uint32_t amount)
{
    for (size_t i = 0; i < count; i++)
        heads[i] = heads[i] > amount ? heads[i] - amount : 0;
}

static void raise_base(struct chains *chains, uint32_t step)
{
    chains->base += step;
    if (chains->base < HIGHEST_BASE)
        return;
    lower_heads(chains->heads, COUNT_OF(chains->heads), chains->base - BASE_STEP);
    lower_heads(chains->long_heads, COUNT_OF(chains->long_heads), chains->base - BASE_STEP);
    chains->base = BASE_STEP;
}

void pps_chains_restart(struct chains *chains, uint32_t floor, uint32_t position)
{
    raise_base(chains, BASE_STEP);
    chains->floor = (uint32_t)max_u64(floor, position - WINDOW_SIZE);
    chains->inserted = chains->long_inserted = chains->floor;
}

static uint32_t slid(uint32_t position)
{
    return position > SEGMENT_SIZE ? position - SEGMENT_SIZE : 0;
}

void pps_chains_slide(struct chains *chains, uint32_t text_end)
{
    pps_chains_insert(chains, SEGMENT_END);
    memmove(chains->text, chains->text + SEGMENT_SIZE, text_end - SEGMENT_SIZE);
    raise_base(chains, SEGMENT_SIZE);
    chains->size = slid(chains->size);
    chains->floor = slid(chains->floor);
    chains->inserted = slid(chains->inserted);
    chains->long_inserted = slid(chains->long_inserted);
}

/* Makes `position` the head of a chain, and returns the gap to the one before. */
ALWAYS_INLINE uint16_t push_head(uint32_t *head, uint32_t position)
{
    const uint32_t gap = position - *head;
    *head = position;
    return gap <= WINDOW_SIZE ? (uint16_t)gap : NO_GAP;
}

static uint32_t hashed_bytes(const struct chains *chains)
{
    return chains->hash_bits == FOUR_BYTE_HASH ? 4 : 3;
}

ALWAYS_INLINE uint32_t short_hash(const uint8_t *bytes, unsigned bits)
{
    if (bits == FOUR_BYTE_HASH)
        return load_le32(bytes) * 0x1E35A7BDU >> (32 - MOST_HASH_BITS);
    const unsigned shift = (bits + 2) / 3;
    return (((uint32_t)bytes[0] << shift ^ bytes[1]) << shift ^ bytes[2]) & ((1U << bits) - 1);
}

ALWAYS_INLINE void insert_short(struct chains *chains, uint32_t end, bool with_ordinals)
{
    const unsigned bits = chains->hash_bits;
    const uint32_t base = chains->base;
    uint32_t at = chains->inserted;
    for (; at < end; at++) {
        const uint32_t hash = short_hash(chains->text + at, bits);
        const uint16_t gap = push_head(&chains->heads[hash], base + at);
        chains->gaps[(uint16_t)at] = gap;
        if (with_ordinals)
            chains->ordinals[(uint16_t)at] = (uint16_t)(chains->ordinals[(uint16_t)(at - gap)] + 1);
    }
    chains->inserted = at;
}

static void insert_long(struct chains *chains, uint32_t end)
{
    const uint32_t base = chains->base;
    uint32_t at = chains->long_inserted;
    for (; at < end; at++) {
        const uint64_t string = load_le64(chains->text + at) << (64 - 8 * LONG_STRING);
        const uint64_t hash = string * 0x9E3779B185EBCA87U >> (64 - LONG_HASH_BITS);
        chains->long_gaps[(uint16_t)at] = push_head(&chains->long_heads[hash], base + at);
    }
    chains->long_inserted = at;
}

void pps_chains_insert(struct chains *chains, uint32_t end)
{
    const uint32_t short_end = min_u32(end, chains->size + 1 - hashed_bytes(chains));
    if (chains->has_long_chains) {
        insert_short(chains, short_end, true);
        insert_long(chains, min_u32(end, chains->size - (LONG_STRING - 1)));
    } else {
        insert_short(chains, short_end, false);
    }
}

void pps_chains_skip(struct chains *chains, uint32_t end)
{
    uint32_t at = chains->inserted;
    for (; at < end; at++)
        chains->gaps[(uint16_t)at] = 0;
    chains->inserted = at;
}

static bool has_chain(const struct chains *chains, uint32_t position)
{
    return position > chains->floor && position + hashed_bytes(chains) <= chains->size;
}

/* Long chains are entered at any string of the match, so they run ahead of the search. */
ALWAYS_INLINE void prepare(struct chains *chains, uint32_t position)
{
    if (!chains->has_long_chains)
        insert_short(chains, position + 1, false);
    else if (chains->long_inserted < position + LONGEST_MATCH)
        pps_chains_insert(chains, position + LONGEST_MATCH + INSERTION_BATCH);
}

ALWAYS_INLINE uint32_t common_length(const uint8_t *a, const uint8_t *b, uint32_t longest)
{
    for (uint32_t length = 0; length < longest; length += 8) {
        const uint64_t difference = load_le64(a + length) ^ load_le64(b + length);
        if (difference != 0)
            return min_u32(length + (uint32_t)__builtin_ctzll(difference) / 8, longest);
    }
    return longest;
}

/* The length of the match at `distance` if that may be above `best`, which is at least 2. */
ALWAYS_INLINE uint32_t try_match(const uint8_t *here, uint32_t distance, uint32_t best,
                                 uint32_t longest)
{
    const uint8_t *there = here - distance;
    if (load_le16(there + best - 1) != load_le16(here + best - 1))
        return 0;
    return common_length(there, here, longest);
}

ALWAYS_INLINE uint32_t depth_of(const struct chains *chains, uint32_t position, uint32_t distance)
{
    return (uint16_t)(chains->ordinals[(uint16_t)position] -
                      chains->ordinals[(uint16_t)(position - distance)]);
}

/* The search as the format defines it. */
static struct deflate_token walk_short(const struct chains *chains,
                                       const struct match_search *search, uint32_t nice_length)
{
    const uint32_t position = search->position;
    struct deflate_token match = {0, 0};
    uint32_t best = search->longer_than;
    uint32_t distance = chains->gaps[(uint16_t)position];
    if (distance > search->reach)
        return match;
    uint32_t left = search->depth;
    do {
        const uint32_t length = try_match(chains->text + position, distance, best, search->longest);
        if (length > best) {
            best = length;
            match = (struct deflate_token){(uint16_t)length, (uint16_t)distance};
            if (length >= nice_length)
                break;
        }
        distance += chains->gaps[(uint16_t)(position - distance)];
    } while (distance < search->reach && --left > 0);
    return match;
}

/* A longer match must hold every long string up to one byte past the best, so the walk may follow
 * the chain of any of them. The one last seen furthest back tends to have the shortest chain. */
struct rarest_string {
    uint32_t offset, gap;
    uint32_t next_offset;
};

/* Returns true where a rarer one turns up. */
ALWAYS_INLINE bool find_rarest(struct rarest_string *rarest, const struct chains *chains,
                               uint32_t position, uint32_t best)
{
    uint32_t top = rarest->gap << 16;
    const uint32_t before = top | UINT16_MAX;
    for (; rarest->next_offset + LONG_STRING <= best + 1; rarest->next_offset++) {
        const uint32_t gap = chains->long_gaps[(uint16_t)(position + rarest->next_offset)];
        const uint32_t key = gap << 16 | rarest->next_offset;
        top = key > top ? key : top;
    }
    if (top <= before)
        return false;
    rarest->gap = top >> 16;
    rarest->offset = top & UINT16_MAX;
    return true;
}

/* Finds what walk_short would, if that is at least LONG_STRING bytes long. Returns false on giving
 * up, which keeps the worst case to twice that of walk_short. */
static bool walk_long(const struct chains *chains, const struct match_search *search,
                      uint32_t nice_length, struct deflate_token *match)
{
    const uint32_t position = search->position;
    const uint32_t reach = min_u32(search->reach, position - chains->floor);
    uint32_t best = (uint32_t)max_u64(search->longer_than, LONG_STRING - 1);
    struct rarest_string rarest = {0, 0, 0};
    find_rarest(&rarest, chains, position, best);
    uint32_t distance = rarest.gap;
    for (uint32_t left = search->depth; distance <= reach; left--) {
        if (left == 0)
            return false;
        const uint32_t length = try_match(chains->text + position, distance, best, search->longest);
        if (length > best) {
            const uint32_t depth = depth_of(chains, position, distance);
            if (depth > search->depth || (distance == search->reach && depth > 1))
                break;
            best = length;
            *match = (struct deflate_token){(uint16_t)length, (uint16_t)distance};
            if (length >= nice_length)
                break;
            if (find_rarest(&rarest, chains, position, best)) {
                distance = rarest.gap;
                continue;
            }
        }
        distance += chains->long_gaps[(uint16_t)(position + rarest.offset - distance)];
    }
    return true;
}

struct deflate_token pps_chains_search(struct chains *chains, const struct match_search *search)
{
    struct deflate_token match = {0, 0};
    if (search->longer_than >= search->longest || !has_chain(chains, search->position))
        return match;
    prepare(chains, search->position);
    const uint32_t nice_length = min_u32(search->nice_length, search->longest);
    if (!chains->has_long_chains || search->depth <= SHALLOW_SEARCH || nice_length < LONG_STRING ||
        !walk_long(chains, search, nice_length, &match))
        return walk_short(chains, search, nice_length);
    if (match.length != 0 || search->longer_than >= LONG_STRING - 1)
        return match;
    return walk_short(chains, search, LONG_STRING - 1);
}

unsigned pps_chains_list(struct chains *chains, uint32_t position, uint32_t length, uint32_t reach,
                         unsigned most, uint16_t *distances)
{
    if (!has_chain(chains, position))
        return 0;
    prepare(chains, position);
    const bool is_long = chains->has_long_chains && length >= LONG_STRING;
    const uint16_t *gaps = is_long ? chains->long_gaps : chains->gaps;
    unsigned count = 0;
    uint32_t distance = gaps[(uint16_t)position];
    for (uint32_t steps = 1; distance <= reach && count < most; steps++) {
        if (!is_long && steps > DEEPEST_SEARCH)
            break;
        if (try_match(chains->text + position, distance, length - 1, length) == length) {
            if (is_long && depth_of(chains, position, distance) > DEEPEST_SEARCH)
                break;
            distances[count++] = (uint16_t)distance;
        }
        distance += gaps[(uint16_t)(position - distance)];
    }
    return count;
}
