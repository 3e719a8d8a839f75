#include "methods/bwcm/lzp.h"

#include <string.h>

#include "methods/repeat.h"
#include "util/endian.h"
#include "util/prefix.h"

enum {
    TABLE_BITS = 18,
    MORE = UINT8_MAX, /* in a count, the byte after which another follows */
    /* The encoder's choices. Below this length, what a repeat saves in time it costs in size. */
    USUAL_SHORTEST = 48,
    ESCAPE_SAMPLE_STEP = 17
};

uint64_t pps_lzp_memory(void)
{
    return arena_room(sizeof(uint32_t) << TABLE_BITS);
}

static uint32_t *new_table(struct arena *scratch)
{
    const size_t size = sizeof(uint32_t) << TABLE_BITS;
    return memset(pps_arena_take(scratch, size), 0, size);
}

/* `context` holds the bytes before `at`, the newest highest. Returns a repeat's source. */
static inline size_t exchange_source(uint32_t *table, uint32_t context, size_t at)
{
    uint32_t *slot = &table[context * UINT32_C(0x9E3779B1) >> (32 - TABLE_BITS)];
    const uint32_t source = *slot;
    *slot = (uint32_t)at;
    return source;
}

static inline uint32_t context_after(uint32_t context, uint8_t byte)
{
    return context >> 8 | (uint32_t)byte << 24;
}

struct lzp_rules pps_lzp_choose_rules(const uint8_t *data, size_t size)
{
    uint32_t counts[UINT8_MAX + 1] = {0};
    for (size_t i = 0; i < size; i += ESCAPE_SAMPLE_STEP)
        counts[data[i]]++;
    unsigned rarest = 0;
    for (unsigned byte = 1; byte <= UINT8_MAX; byte++)
        rarest = counts[byte] <= counts[rarest] ? byte : rarest;
    return (struct lzp_rules){(uint8_t)rarest, USUAL_SHORTEST};
}

/* 0 unless at least `shortest` of the `left` bytes agree. Nearly all fail at the first look. */
static inline size_t repeat_length(const uint8_t *next, const uint8_t *source, size_t left,
                                   size_t shortest)
{
    const size_t end_word = shortest - sizeof(uint32_t);
    if (left < shortest || source == next ||
        ((load_le32(next + end_word) ^ load_le32(source + end_word)) |
         (load_le32(next + end_word / 2) ^ load_le32(source + end_word / 2))) != 0)
        return 0;
    const size_t length = common_prefix(next, source, left);
    return length >= shortest ? length : 0;
}

size_t pps_lzp_reduce(struct lzp_rules rules, const uint8_t *data, size_t size, uint8_t *residue,
                      struct arena scratch)
{
    uint32_t *table = new_table(&scratch);
    uint32_t context = 0;
    size_t kept = 0;
    for (size_t at = 0; at < size;) {
        const uint8_t *source = data + exchange_source(table, context, at);
        const size_t length = repeat_length(data + at, source, size - at, rules.shortest);
        const size_t count = length > 0 ? length - rules.shortest + 1 : 0;
        if (size - kept < count / MORE + 2)
            return size;
        if (length == 0) {
            const uint8_t byte = residue[kept++] = data[at++];
            context = context_after(context, byte);
            if (byte == rules.escape)
                residue[kept++] = 0;
            continue;
        }
        residue[kept++] = rules.escape;
        memset(residue + kept, MORE, count / MORE);
        kept += count / MORE;
        residue[kept++] = (uint8_t)(count % MORE);
        at += length;
        context = load_le32(data + at - LZP_CONTEXT);
    }
    return kept;
}

/* False where the residue ends within the count. */
static bool read_count(const uint8_t **next, const uint8_t *end, uint64_t *count)
{
    while (*next < end) {
        const uint8_t byte = *(*next)++;
        *count += byte;
        if (byte != MORE)
            return true;
    }
    return false;
}

bool pps_lzp_expand(struct lzp_rules rules, const uint8_t *residue, size_t residue_size,
                    uint8_t *data, size_t size, struct arena scratch)
{
    uint32_t *table = new_table(&scratch);
    const uint8_t *next = residue, *const end = residue + residue_size;
    uint32_t context = 0;
    size_t at = 0;
    while (at < size && next < end) {
        const size_t source = exchange_source(table, context, at);
        const uint8_t byte = *next++;
        uint64_t count = 0;
        if (byte == rules.escape && !read_count(&next, end, &count))
            return false;
        if (count == 0) {
            data[at++] = byte;
            context = context_after(context, byte);
            continue;
        }
        const uint64_t length = count - 1 + rules.shortest;
        if (at == 0 || length > size - at)
            return false;
        copy_repeat(data + at, (size_t)length, at - source);
        at += (size_t)length;
        context = load_le32(data + at - LZP_CONTEXT);
    }
    return at == size && next == end;
}
