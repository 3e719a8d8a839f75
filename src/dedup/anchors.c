#include "dedup/anchors.h"

#include "util/checksum.h"
#include "util/large_memory.h"
#include "util/numbers.h"

#include <stdlib.h>
#include <string.h>

enum {
    GEAR_SHIFT = 64 / ANCHOR_CONTEXT,
    /* Random bytes show 101 values in 128 samples, give or take 4; machine code about 60. */
    NOISE_SAMPLES = 128,
    NOISE_VALUES = 86,
    SHORTEST_NOISE = 4 << 10,
    /* In noise an anchor is this byte followed by one below the limit: one place in 4,096. */
    NOISE_MARK = 0xA7,
    NOISE_MARK_LIMIT = 16,
    NOISE_STEP = 64,
    /* A slot holds the low bits of a position under a tag. The tag overlaps the bits of the key
     * that choose a slot, so that the table can grow without the keys. */
    POSITION_BITS = 40,
    TAG_SHIFT = 12,
    FIRST_SLOTS = 1 << TAG_SHIFT
};

#define POSITION_MASK ((UINT64_C(1) << POSITION_BITS) - 1)
#define TAG_MASK (UINT64_MAX >> POSITION_BITS)

typedef uint8_t byte_vector __attribute__((vector_size(16)));

static bool is_noise(const uint8_t *data, size_t size)
{
    if (size < SHORTEST_NOISE)
        return false;
    bool seen[UINT8_MAX + 1] = {false};
    unsigned values = 0;
    const size_t step = (size / NOISE_SAMPLES - 1) | 1;
    for (size_t i = 0; i < NOISE_SAMPLES; i++) {
        values += !seen[data[i * step]];
        seen[data[i * step]] = true;
    }
    return values >= NOISE_VALUES;
}

static struct anchor anchor_at(const uint8_t *data, size_t offset)
{
    return (struct anchor){pps_hash64(data + offset - ANCHOR_CONTEXT, ANCHOR_CONTEXT),
                           (uint32_t)offset};
}

static bool step_has_mark(const uint8_t *data)
{
    byte_vector found = {0};
    for (size_t i = 0; i < NOISE_STEP; i += sizeof found) {
        byte_vector first, second;
        memcpy(&first, data + i, sizeof first);
        memcpy(&second, data + i + 1, sizeof second);
        found |= (byte_vector)((first == NOISE_MARK) & (second < NOISE_MARK_LIMIT));
    }
    uint64_t halves[2];
    memcpy(halves, &found, sizeof halves);
    return (halves[0] | halves[1]) != 0;
}

/* Noise is stored at the speed of a copy, so hashing every byte would slow it down. Nor does it
 * need many anchors: what repeats in it is long. */
static size_t find_in_noise(const uint8_t *data, size_t size, struct anchor *anchors)
{
    size_t count = 0;
    for (size_t at = ANCHOR_CONTEXT; at + NOISE_STEP < size; at += NOISE_STEP) {
        if (!step_has_mark(data + at))
            continue;
        size_t offset = at;
        while (data[offset] != NOISE_MARK || data[offset + 1] >= NOISE_MARK_LIMIT)
            offset++;
        anchors[count++] = anchor_at(data, offset);
    }
    return count;
}

size_t pps_anchors_find(const struct gear *gear, unsigned gap_bits, const uint8_t *data,
                        size_t size, struct anchor anchors[MAX_ANCHORS])
{
    if (is_noise(data, size))
        return find_in_noise(data, size, anchors);
    const uint64_t threshold = UINT64_MAX >> gap_bits;
    size_t count = 0, earliest = ANCHOR_CONTEXT;
    uint64_t hash = 0;
    for (size_t offset = 1; offset <= size; offset++) {
        hash = (hash << GEAR_SHIFT) + gear->values[data[offset - 1]];
        if (hash <= threshold && offset >= earliest) {
            anchors[count++] = anchor_at(data, offset);
            earliest = offset + MIN_ANCHOR_GAP;
        }
    }
    return count;
}

void pps_anchor_table_free(struct anchor_table *table)
{
    free(table->slots);
}

static uint64_t tag_of(uint64_t key)
{
    return key >> TAG_SHIFT & TAG_MASK;
}

/* All the room is taken at once, and touched as it comes into use. */
static bool grow(struct anchor_table *table)
{
    const size_t old_size = table->size, size = old_size > 0 ? 2 * old_size : FIRST_SLOTS;
    uint64_t *slots =
        table->slots ? table->slots
                     : pps_allocate_large((size_t)max_u64(table->max_bytes, size * sizeof *slots));
    if (!slots)
        return false;
    memset(slots + old_size, 0, (size - old_size) * sizeof *slots);
    for (size_t i = 0; i < old_size; i++) {
        if (slots[i] >> POSITION_BITS << TAG_SHIFT & old_size) {
            slots[i + old_size] = slots[i];
            slots[i] = 0;
        }
    }
    table->slots = slots;
    table->size = size;
    return true;
}

bool pps_anchor_table_prepare(struct anchor_table *table, const struct anchor *anchors,
                              size_t count)
{
    while (table->size == 0 || (2 * (table->insertions + count) > table->size &&
                                2 * table->size * sizeof *table->slots <= table->max_bytes))
        if (!grow(table))
            return false;
    for (size_t i = 0; i < count; i++)
        __builtin_prefetch(&table->slots[anchors[i].key & (table->size - 1)]);
    return true;
}

static uint64_t position_in(uint64_t slot, uint64_t end)
{
    return end - ((end - slot) & POSITION_MASK);
}

/* The lower tag wins a slot, whichever came first. A full table thus keeps an even sample of all
 * that was stored, where overwriting would forget the oldest bytes altogether. */
void pps_anchor_table_insert(struct anchor_table *table, uint64_t key, uint64_t position,
                             uint64_t oldest)
{
    uint64_t *slot = &table->slots[key & (table->size - 1)];
    table->insertions++;
    if (*slot == 0 || tag_of(key) <= *slot >> POSITION_BITS ||
        position_in(*slot, position) < oldest)
        *slot = tag_of(key) << POSITION_BITS | (position & POSITION_MASK);
}

bool pps_anchor_table_find(const struct anchor_table *table, uint64_t key, uint64_t end,
                           uint64_t *position)
{
    const uint64_t slot = table->slots[key & (table->size - 1)];
    *position = position_in(slot, end);
    return slot != 0 && slot >> POSITION_BITS == tag_of(key);
}
