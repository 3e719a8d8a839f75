/* Compares new bytes with stored ones: extends a match, and finds where it resumes after an edit.
 */
#ifndef PPS_DEDUP_MATCHER_H
#define PPS_DEDUP_MATCHER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The stored bytes, by their position. Only those from `start` to `end` may be copied. */
struct stored_bytes {
    /* Delivers fewer than asked, or none, where they can no longer be had. */
    size_t (*read)(void *context, uint64_t position, uint8_t *data, size_t size);
    void *context;
    uint64_t start, end;
};

struct long_match {
    uint64_t source;
    uint32_t offset, size; /* among the new bytes */
};

static inline uint32_t long_match_end(const struct long_match *match)
{
    return match->offset + match->size;
}

enum {
    MATCHER_WINDOW = 16 << 10,
    RESUME_TABLE_BITS = 11
};

struct matcher {
    struct stored_bytes stored;
    const uint8_t *data; /* the new bytes */
    uint32_t size;
    uint8_t window[MATCHER_WINDOW];
    uint16_t resume_table[1 << RESUME_TABLE_BITS];
};

/* Grows the match as far as the bytes agree: forwards, and backwards down to `floor`. */
void pps_matcher_extend(struct matcher *matcher, struct long_match *match, uint32_t floor);

/* Looks shortly after the end of `last`, on both sides, for the next match. */
bool pps_matcher_resume(struct matcher *matcher, const struct long_match *last,
                        struct long_match *next);

#endif
