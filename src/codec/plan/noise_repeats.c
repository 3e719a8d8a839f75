#include "codec/plan/noise_repeats.h"

#include <string.h>

#include "util/endian.h"
#include "util/numbers.h"
#include "util/prefix.h"

enum {
    KEY_SIZE = 4,
    /* A JPEG's codes are uneven enough for short strings to recur by chance. */
    PICTURE_KEY_SIZE = 8,
    /* The test takes this many keys for each unit of the size's square root. By the birthday
     * paradox it then meets some 10 pairs for each percent of the data that occurs twice. */
    KEYS_PER_ROOT = 32,
    /* Repeats are worth a search from this fraction of the data on, which is about five pairs. */
    WORTHWHILE_FRACTION = 200
};

enum {
    /* A thorough search looks every key up, and indexes one in so many. Few records have a length
     * that is a multiple of this, so a record that recurs is in time indexed at each of its
     * offsets. */
    INDEX_SPACING = 3,
    BYTES_PER_SLOT = 4,
    /* A quick search takes one key in so many, chosen by its content, and indexes each of them. */
    QUICK_FRACTION = 16,
    /* The table is too large for the cache, so slots are fetched so many keys ahead. */
    PREFETCH_LEAD = 16
};

/* A slot of the test's table holds a hash above how often it was met. */
enum {
    MET_ONCE = 1,
    MET_TWICE = 2,
    MET_OFTEN = 3,
    MET_MASK = 3
};

static const uint64_t hash_factor = UINT64_C(0x9E3779B97F4A7C15);

/* The mean distance between the keys that the test takes. */
static uint32_t key_spacing(size_t size)
{
    uint32_t spacing = 1;
    while ((uint64_t)spacing * spacing * KEYS_PER_ROOT * KEYS_PER_ROOT < size)
        spacing++;
    return spacing;
}

static uint32_t test_slots(size_t size)
{
    return (uint32_t)(size / key_spacing(size) * 2 + 1);
}

static uint32_t matcher_slots(size_t size)
{
    return (uint32_t)(size / BYTES_PER_SLOT + 1);
}

uint64_t pps_noise_repeats_memory(size_t size)
{
    return arena_room(sizeof(uint32_t) * max_u64(test_slots(size), matcher_slots(size)));
}

static uint32_t *take_table(struct arena *arena, uint32_t slots)
{
    const size_t bytes = slots * sizeof(uint32_t);
    return memset(pps_arena_take(arena, bytes), 0, bytes);
}

/* Maps 32 random bits to a number below `limit`. */
static inline uint32_t scale(uint32_t random, uint32_t limit)
{
    return (uint32_t)((uint64_t)random * limit >> 32);
}

static inline uint32_t high_half(uint64_t hash)
{
    return (uint32_t)(hash >> 32);
}

/* A key that the sample holds just twice is probably rare, and stands for the many pairs of which
 * the sample holds one key or none. A key that it holds more often stands only for itself. The
 * keys lie at irregular distances, so that no length of record can hide from them. */
size_t pps_estimate_noise_repeats(const uint8_t *data, size_t size, const enum tile_kind *tiles,
                                  struct arena scratch)
{
    const uint32_t spacing = key_spacing(size), slots = test_slots(size);
    uint32_t *table = take_table(&scratch, slots);
    uint64_t rare = 0, common = 0, jitter = 1;
    for (size_t cell = 0; cell + spacing + PICTURE_KEY_SIZE <= size; cell += spacing) {
        jitter = jitter * hash_factor + 1;
        const size_t at = cell + scale(high_half(jitter), spacing);
        const enum tile_kind kind = tiles ? tiles[at / NOISE_TILE] : TILE_NOISE;
        if (kind == TILE_MODELLED)
            continue;
        const uint64_t key = kind == TILE_PICTURE ? load_le64(data + at) : load_le32(data + at);
        const uint64_t hash = key * hash_factor;
        uint32_t *slot = &table[scale(high_half(hash), slots)];
        const uint32_t check = (uint32_t)(hash >> 8) & ~(uint32_t)MET_MASK;
        const uint32_t met = *slot ^ check;
        if (met == 0 || met > MET_MASK) {
            *slot = check | MET_ONCE;
        } else if (met == MET_ONCE) {
            *slot = check | MET_TWICE;
            rare++;
        } else {
            *slot = check | MET_OFTEN;
            rare -= met == MET_TWICE;
            common += met == MET_TWICE ? 2 : 1;
        }
    }
    const uint64_t keys = size / spacing;
    const uint64_t by_chance = keys * keys / 2 >> 8 * KEY_SIZE;
    const uint64_t bytes = ((rare - min_u64(rare, by_chance)) * spacing + common) * spacing;
    return bytes > size / WORTHWHILE_FRACTION ? at_most(size, bytes) : 0;
}

/* A slot holds an offset, counted from 1, above as many bits of its hash as there is room for. */
struct noise_matcher pps_noise_matcher(const uint8_t *data, size_t size, enum noise_search search,
                                       struct arena *arena)
{
    const bool quick = search == SEARCH_QUICK;
    const uint32_t slots = matcher_slots(quick ? size / 2 : size);
    return (struct noise_matcher){data, take_table(arena, slots), slots,
                                  (unsigned)__builtin_clz((uint32_t)size | 1),
                                  quick ? QUICK_FRACTION - 1 : 0};
}

static inline uint64_t hash_at(const struct noise_matcher *matcher, uint32_t at)
{
    return load_le32(matcher->data + at) * hash_factor;
}

static inline uint32_t *slot_of(const struct noise_matcher *matcher, uint64_t hash)
{
    return &matcher->table[scale(high_half(hash), matcher->slots)];
}

/* The repeat between `start` and `end` that includes the key at `at`, which may be empty. */
static struct repeat extend(const uint8_t *data, uint32_t at, uint32_t distance, uint32_t start,
                            uint32_t end)
{
    const uint32_t ahead = (uint32_t)common_prefix(data + at, data + at - distance, end - at);
    uint32_t first = at;
    while (ahead >= KEY_SIZE && first > start && first > distance &&
           data[first - 1] == data[first - 1 - distance])
        first--;
    return (struct repeat){first, at + ahead - first, distance};
}

struct repeat pps_noise_matcher_next(const struct noise_matcher *matcher, uint32_t start,
                                     uint32_t end, uint32_t shortest)
{
    const struct noise_matcher local = *matcher;
    const uint32_t check_mask = (UINT32_C(1) << local.check_bits) - 1;
    for (uint32_t at = start; at + KEY_SIZE <= end; at++) {
        const uint64_t hash = hash_at(&local, at);
        if ((uint32_t)(hash >> 28) & local.skip_mask)
            continue;
        if (!local.skip_mask && at + PREFETCH_LEAD + KEY_SIZE <= end)
            __builtin_prefetch(slot_of(&local, hash_at(&local, at + PREFETCH_LEAD)));
        uint32_t *slot = slot_of(&local, hash);
        const uint32_t check = high_half(hash) & check_mask, entry = *slot;
        if (local.skip_mask || at % INDEX_SPACING == 0)
            *slot = (at + 1) << local.check_bits | check;
        if ((entry & check_mask) != check || entry == 0)
            continue;
        const uint32_t source = (entry >> local.check_bits) - 1;
        const struct repeat repeat = extend(local.data, at, at - source, start, end);
        if (repeat.size >= shortest)
            return repeat;
    }
    return (struct repeat){.start = end};
}
