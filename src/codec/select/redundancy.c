/* The search is LZ77's turned round. Only the strings at some evenly spread probes are indexed, in
 * a table that stays in the cache, and one pass over the block notes where each of them last
 * occurred. The pass looks at one offset in SCAN_SPACING, so each probe indexes that many
 * neighbouring strings. A repeat is met in proportion to its length. */
#include "codec/select/redundancy.h"

#include <string.h>

#include "util/endian.h"
#include "util/numbers.h"
#include "util/prefix.h"

enum {
    MAX_PROBES = 1024,
    FEWEST_BYTES_PER_PROBE = 128,
    SCAN_SPACING = 7, /* a prime, so that few lengths of record keep step with it */
    SLOT_BITS = 15,
    FAR_DISTANCE = 8 << 10
};

struct slot {
    uint32_t check;
    uint32_t after; /* the offset after that of the string's latest occurrence, or 0 */
};

struct search {
    const uint8_t *data;
    size_t size;
    struct slot *table;
    uint64_t second_factor; /* 0 leaves the second 8 bytes out of a key */
};

struct probed_repeat {
    uint32_t size, distance;
};

uint64_t pps_redundancy_memory(void)
{
    return arena_room(sizeof(struct slot) << SLOT_BITS);
}

static inline uint64_t hash_at(const struct search *search, size_t at)
{
    return load_le64(search->data + at) * UINT64_C(0x9E3779B97F4A7C15) +
           load_le64(search->data + at + 8) * search->second_factor;
}

static inline struct slot *slot_of(const struct search *search, uint64_t hash)
{
    return &search->table[hash >> (64 - SLOT_BITS)];
}

static inline uint32_t check_of(uint64_t hash)
{
    return (uint32_t)(hash >> (32 - SLOT_BITS));
}

/* Anywhere in the probe's share of the block, so that no length of record keeps step. */
static size_t probe_offset(size_t probe, size_t share)
{
    const uint32_t random = (uint32_t)(probe * probe * UINT32_C(0x9E3779B1)) >> 8;
    return probe * share + random % (share - SCAN_SPACING - SHORTEST_PHRASE);
}

/* Counts both ways from `at`, up to SHORTEST_COPIED. */
static uint32_t repeat_size(const struct search *search, size_t at, size_t distance)
{
    const uint8_t *data = search->data;
    const size_t end = at + common_prefix(data + at, data + at - distance,
                                          at_most(search->size - at, SHORTEST_COPIED));
    size_t first = at;
    while (first > distance && end - first < SHORTEST_COPIED &&
           data[first - 1] == data[first - 1 - distance])
        first--;
    return (uint32_t)(end - first);
}

static struct probed_repeat longest_repeat(const struct search *search, size_t offset)
{
    struct probed_repeat longest = {0};
    for (size_t at = offset; at < offset + SCAN_SPACING; at++) {
        const uint64_t hash = hash_at(search, at);
        const struct slot *slot = slot_of(search, hash);
        if (slot->check != check_of(hash) || slot->after == 0)
            continue;
        const uint32_t distance = (uint32_t)(at + 1 - slot->after);
        const uint32_t size = repeat_size(search, at, distance);
        if (size > longest.size)
            longest = (struct probed_repeat){size, distance};
    }
    return longest;
}

static void index_probes(const struct search *search, size_t probes, size_t share)
{
    for (size_t probe = 0; probe < probes; probe++) {
        for (size_t i = 0; i < SCAN_SPACING; i++) {
            const uint64_t hash = hash_at(search, probe_offset(probe, share) + i);
            slot_of(search, hash)->check = check_of(hash);
        }
    }
}

/* Returns where the scan goes on. */
static size_t scan(struct search search, size_t at, size_t end)
{
    for (; at < end; at += SCAN_SPACING) {
        const uint64_t hash = hash_at(&search, at);
        struct slot *slot = slot_of(&search, hash);
        slot->after = slot->check == check_of(hash) ? (uint32_t)at + 1 : slot->after;
    }
    return at;
}

struct redundancy pps_probe_redundancy(const uint8_t *data, size_t size, enum redundancy_key key,
                                       struct arena scratch)
{
    struct redundancy sums = {0};
    const uint32_t probes = (uint32_t)at_most(size / FEWEST_BYTES_PER_PROBE, MAX_PROBES);
    if (probes == 0)
        return sums;
    const size_t share = size / probes, bytes = (size_t)pps_redundancy_memory();
    const struct search search = {data, size, memset(pps_arena_take(&scratch, bytes), 0, bytes),
                                  key == KEY_PHRASE ? UINT64_C(0xC2B2AE3D27D4EB4F) : 0};
    index_probes(&search, probes, share);
    uint32_t copied = 0;
    for (size_t probe = 0, at = 0; probe < probes; probe++) {
        const size_t offset = probe_offset(probe, share);
        at = scan(search, at, offset);
        const struct probed_repeat repeat = longest_repeat(&search, offset);
        sums.repeated += repeat.size > 0;
        copied += repeat.size == SHORTEST_COPIED;
        if (repeat.size == SHORTEST_COPIED || repeat.distance < FAR_DISTANCE)
            continue;
        sums.far_phrases++;
        sums.far_passages += repeat.size >= SHORTEST_PASSAGE;
        if (repeat.size >= SHORTEST_SENTENCE)
            sums.far_sentence_count += 1000000 / repeat.size;
    }
    const uint32_t modelled = probes - copied + 1;
    return (struct redundancy){sums.repeated * 1000 / probes, sums.far_phrases * 1000 / modelled,
                               sums.far_passages * 1000 / modelled,
                               sums.far_sentence_count / modelled};
}
