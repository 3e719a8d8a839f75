#include "codec/plan/repeats.h"

#include <string.h>

#include "util/compiler.h"
#include "util/endian.h"
#include "util/prefix.h"

/* Places are indexed at one spacing and looked up at another. The two share no factor, so they
 * meet within any repeat as long as their product, and in a shorter one by luck. */
enum {
    INDEX_SPACING = 64,
    LOOKUP_SPACING = 31,
    SPARSE_INDEX_SPACING = 4 * INDEX_SPACING,
    SPARSE_LOOKUP_SPACING = 127,
    KEY_SIZE = 32
};

/* An entry is a place, in units of INDEX_SPACING, above some bits of its hash. */
enum {
    CHECK_BITS = 10,
    CHECK_MASK = (1 << CHECK_BITS) - 1
};

static unsigned table_bits(size_t size, size_t spacing)
{
    unsigned bits = 1;
    while (spacing << bits < size)
        bits++;
    return bits;
}

uint64_t pps_repeats_memory(size_t size)
{
    return arena_room(sizeof(uint32_t) << table_bits(size, INDEX_SPACING));
}

void pps_repeats_init(struct repeat_finder *finder, const uint8_t *data, size_t size,
                      uint32_t shortest, bool sparse, struct arena *arena)
{
    const uint32_t index_spacing = sparse ? SPARSE_INDEX_SPACING : INDEX_SPACING;
    const unsigned bits = table_bits(size, index_spacing);
    const size_t bytes = sizeof(uint32_t) << bits;
    *finder =
        (struct repeat_finder){.data = data,
                               .size = (uint32_t)size,
                               .shortest = shortest,
                               .index_spacing = index_spacing,
                               .lookup_spacing = sparse ? SPARSE_LOOKUP_SPACING : LOOKUP_SPACING,
                               .shift = 32 - bits,
                               .table = memset(pps_arena_take(arena, bytes), 0, bytes)};
}

static inline uint32_t hash_key(const uint8_t *key)
{
    static const uint64_t factors[KEY_SIZE / 8] = {
        UINT64_C(0x9E3779B97F4A7C15), UINT64_C(0xC2B2AE3D27D4EB4F), UINT64_C(0xD6E8FEB86659FD93),
        UINT64_C(0xA0761D6478BD642F)};
    uint64_t hash = 0;
    UNROLLED
    for (size_t i = 0; i < COUNT_OF(factors); i++)
        hash += load_le64(key + 8 * i) * factors[i];
    return (uint32_t)(hash >> 32);
}

/* Returns where the index goes on. */
static inline uint32_t index_up_to(const struct repeat_finder *finder, uint32_t at, uint32_t end)
{
    for (const uint32_t spacing = finder->index_spacing; at < end; at += spacing) {
        const uint32_t hash = hash_key(finder->data + at);
        finder->table[hash >> finder->shift] =
            at / INDEX_SPACING << CHECK_BITS | (hash & CHECK_MASK);
    }
    return at;
}

static struct repeat extend(const struct repeat_finder *finder, uint32_t at, uint32_t distance)
{
    const uint8_t *data = finder->data;
    uint32_t start = at;
    const uint32_t end =
        at + (uint32_t)common_prefix(data + at, data + at - distance, finder->size - at);
    /* Looking back is linear as well: it is cut short, or it ends in a repeat. */
    while (start > finder->searched && start > distance && end - at >= KEY_SIZE &&
           data[start - 1] == data[start - 1 - distance])
        start--;
    return (struct repeat){start, end - start, distance};
}

struct repeat pps_repeats_next(struct repeat_finder *finder)
{
    const uint32_t spacing = finder->lookup_spacing;
    for (uint32_t at = finder->searched + 1; at + KEY_SIZE <= finder->size; at += spacing) {
        finder->indexed = index_up_to(finder, finder->indexed, at);
        const uint32_t hash = hash_key(finder->data + at);
        const uint32_t entry = finder->table[hash >> finder->shift];
        if ((entry ^ hash) & CHECK_MASK)
            continue;
        const struct repeat repeat = extend(finder, at, at - (entry >> CHECK_BITS) * INDEX_SPACING);
        if (repeat.size >= finder->shortest) {
            finder->searched = repeat.start + repeat.size;
            return repeat;
        }
        finder->short_repeats += repeat.size >= KEY_SIZE;
        /* Whole spacings, so that the lookups still meet the index. */
        at += (repeat.start + repeat.size - at) / spacing * spacing;
    }
    return (struct repeat){.start = finder->size};
}
