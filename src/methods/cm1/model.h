/* The context-mixing model: PPM's walk over the trie, with probabilities that a mixer learns. */
#ifndef PPS_METHODS_CM1_MODEL_H
#define PPS_METHODS_CM1_MODEL_H

#include "methods/cm1/effort.h"
#include "methods/cm1/layout.h"
#include "rangecoder/range.h"
#include "util/arena.h"

struct cm1_settings {
    enum effort effort;
    uint32_t depth; /* of the trie */
    uint32_t trie_limit;
};

struct cm1_model;

/* The room in an arena for a model of `size` bytes. */
uint64_t pps_cm1_memory(const struct cm1_settings *settings, size_t size);

/* The model reads `data`, and in decoding fills it. */
struct cm1_model *pps_cm1_new(const struct cm1_settings *settings, uint8_t *data, size_t size,
                              struct arena *arena);

/* Describes the bytes that come next. */
void pps_cm1_set_layout(struct cm1_model *model, const struct data_layout *layout);

/* Decodes the next `count` bytes. How they are divided among calls changes nothing. encoder.h has
 * the other direction. */
void pps_cm1_decode(struct cm1_model *model, struct range_coder *coder, size_t count);

#endif
