#include "dedup/matcher.h"

#include "util/endian.h"
#include "util/numbers.h"
#include "util/prefix.h"

#include <string.h>

enum {
    /* Most candidates fail early, so the first read is short. */
    FIRST_STEP = 256,
    /* After bytes were replaced in place, a copy costs about three bytes and the model some
     * context. After an insertion or a deletion it costs more, and may be a chance likeness. */
    REPLACED_REACH = 256,
    SHORTEST_AFTER_REPLACING = 32,
    SHIFTED_REACH = 4 << 10,
    SHORTEST_AFTER_SHIFTING = 64,
    RESUME_KEY_SIZE = 16,
    RESUME_STRIDE = 4
};

/* Reads into the window as much as may be copied from `position` on. */
static size_t fetch(struct matcher *matcher, uint64_t position, size_t size)
{
    const struct stored_bytes *stored = &matcher->stored;
    if (position < stored->start || position >= stored->end || size == 0)
        return 0;
    return stored->read(stored->context, position, matcher->window,
                        at_most(size, stored->end - position));
}

static void extend_forwards(struct matcher *matcher, struct long_match *match)
{
    for (size_t step = FIRST_STEP;; step = at_most(4 * step, MATCHER_WINDOW)) {
        const uint32_t end = long_match_end(match);
        const size_t size =
            fetch(matcher, match->source + match->size, at_most(step, matcher->size - end));
        const size_t same = common_prefix(matcher->window, matcher->data + end, size);
        match->size += (uint32_t)same;
        if (same < step)
            return;
    }
}

static void extend_backwards(struct matcher *matcher, struct long_match *match, uint32_t floor)
{
    for (size_t step = FIRST_STEP; match->source > matcher->stored.start;
         step = at_most(4 * step, MATCHER_WINDOW)) {
        const size_t size =
            at_most(at_most(step, match->offset - floor), match->source - matcher->stored.start);
        if (size == 0 || fetch(matcher, match->source - size, size) < size)
            return;
        uint32_t same = 0;
        while (same < size &&
               matcher->window[size - 1 - same] == matcher->data[match->offset - 1 - same])
            same++;
        *match =
            (struct long_match){match->source - same, match->offset - same, match->size + same};
        if (same < step)
            return;
    }
}

void pps_matcher_extend(struct matcher *matcher, struct long_match *match, uint32_t floor)
{
    extend_forwards(matcher, match);
    extend_backwards(matcher, match, floor);
}

static bool resume_in_place(struct matcher *matcher, uint64_t source, uint32_t offset,
                            struct long_match *next)
{
    const size_t size = fetch(matcher, source, at_most(REPLACED_REACH, matcher->size - offset));
    uint32_t same = 0;
    for (uint32_t i = 1; i <= size; i++) {
        same = matcher->window[i - 1] == matcher->data[offset + i - 1] ? same + 1 : 0;
        if (same == SHORTEST_AFTER_REPLACING) {
            *next = (struct long_match){source + i - same, offset + i - same, same};
            return true;
        }
    }
    return false;
}

static uint16_t *resume_slot(struct matcher *matcher, const uint8_t *key)
{
    const uint64_t factor = UINT64_C(0x9E3779B97F4A7C15);
    const uint64_t hash = (load_le64(key) * factor + load_le64(key + sizeof hash)) * factor;
    return &matcher->resume_table[hash >> (64 - RESUME_TABLE_BITS)];
}

static bool resume_shifted(struct matcher *matcher, uint64_t source, uint32_t offset,
                           struct long_match *next)
{
    const size_t size = fetch(matcher, source, SHIFTED_REACH);
    const uint8_t *data = matcher->data + offset;
    const size_t reach = at_most(SHIFTED_REACH, matcher->size - offset);
    if (size < SHORTEST_AFTER_SHIFTING)
        return false;
    memset(matcher->resume_table, 0, sizeof matcher->resume_table);
    /* From the far end, so that the nearest place keeps a slot. */
    for (size_t i = (size - RESUME_KEY_SIZE) / RESUME_STRIDE; i > 0; i--)
        *resume_slot(matcher, matcher->window + i * RESUME_STRIDE) = (uint16_t)(i * RESUME_STRIDE);
    for (size_t at = 0; at + RESUME_KEY_SIZE <= reach; at++) {
        const size_t there = *resume_slot(matcher, data + at);
        const size_t same =
            common_prefix(matcher->window + there, data + at, at_most(size - there, reach - at));
        if (same >= SHORTEST_AFTER_SHIFTING) {
            *next = (struct long_match){source + there, offset + (uint32_t)at, (uint32_t)same};
            return true;
        }
    }
    return false;
}

bool pps_matcher_resume(struct matcher *matcher, const struct long_match *last,
                        struct long_match *next)
{
    const uint64_t source = last->source + last->size;
    const uint32_t offset = long_match_end(last);
    if (offset == matcher->size || (!resume_in_place(matcher, source, offset, next) &&
                                    !resume_shifted(matcher, source, offset, next)))
        return false;
    pps_matcher_extend(matcher, next, offset);
    return true;
}
