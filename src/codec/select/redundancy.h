/* Estimates how much of a block repeats earlier parts of it, which no sample of it can show. */
#ifndef PPS_CODEC_SELECT_REDUNDANCY_H
#define PPS_CODEC_SELECT_REDUNDANCY_H

#include "util/arena.h"

/* Lengths of repeats, in bytes. Phrases and passages are shorter than what a plan copies. */
enum {
    SHORTEST_PHRASE = 16,
    SHORTEST_SENTENCE = 24,
    SHORTEST_PASSAGE = 48,
    SHORTEST_COPIED = 1024
};

/* All zeros for a block of a few bytes. */
struct redundancy {
    /* Of each 1,000 bytes, how many lie in a repeat. */
    uint32_t repeated;
    /* Of each 1,000 that a plan would not copy, how many lie in a repeat of at least that length
     * whose source is too far back to be in the same slice of a sample. */
    uint32_t far_phrases, far_passages;
    /* How many such repeats of a sentence or more start in a million of those bytes. */
    uint32_t far_sentence_count;
};

enum redundancy_key {
    KEY_PHRASE, /* finds repeats from SHORTEST_PHRASE on */
    KEY_NUMBER  /* also takes 8 bytes for a phrase, as suits tables of numbers */
};

uint64_t pps_redundancy_memory(void);

/* `scratch` has pps_redundancy_memory to spare. */
struct redundancy pps_probe_redundancy(const uint8_t *data, size_t size, enum redundancy_key key,
                                       struct arena scratch);

#endif
