/* Anchors are places that the content itself picks, so that two equal strings get the same ones
 * at any alignment. A table of bounded size remembers where each was last stored. */
#ifndef PPS_DEDUP_ANCHORS_H
#define PPS_DEDUP_ANCHORS_H

#include "dedup/gear.h"

#include <stdbool.h>
#include <stddef.h>

enum {
    SPAN_SIZE = 64 << 10, /* the most that is searched at once */
    ANCHOR_CONTEXT = 32,  /* an anchor's key stands for this many bytes before it */
    MIN_ANCHOR_GAP = 16,
    MAX_ANCHORS = SPAN_SIZE / MIN_ANCHOR_GAP
};

struct anchor {
    uint64_t key;
    uint32_t offset;
};

/* Fills `anchors` from up to SPAN_SIZE bytes, about one in 2^`gap_bits`, and counts them. */
size_t pps_anchors_find(const struct gear *gear, unsigned gap_bits, const uint8_t *data,
                        size_t size, struct anchor anchors[MAX_ANCHORS]);

/* All zeros but for `max_bytes` is an empty table. */
struct anchor_table {
    size_t max_bytes;
    uint64_t *slots;
    size_t size;
    uint64_t insertions;
};

void pps_anchor_table_free(struct anchor_table *table);
/* Prepares for the next few anchors. False when out of memory. */
bool pps_anchor_table_prepare(struct anchor_table *table, const struct anchor *anchors,
                              size_t count);
/* An anchor that was stored before `oldest` gives way to any other. */
void pps_anchor_table_insert(struct anchor_table *table, uint64_t key, uint64_t position,
                             uint64_t oldest);
/* Where the key was probably last stored, given that this was before `end`. */
bool pps_anchor_table_find(const struct anchor_table *table, uint64_t key, uint64_t end,
                           uint64_t *position);

#endif
