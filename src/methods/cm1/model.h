/* The learned estimator: PPM's walk over the trie, with probabilities that a mixer learns. */
#ifndef PPS_METHODS_CM1_MODEL_H
#define PPS_METHODS_CM1_MODEL_H

#include "methods/cm1/effort.h"
#include "rangecoder/range.h"
#include "util/arena.h"

/* Which contexts describe a stretch of data. The values are the format's. */
enum texture {
    TEXTURE_TEXT,
    TEXTURE_BINARY,
    TEXTURE_X86,
    TEXTURE_ARM64,
    TEXTURE_RECORDS,
    TEXTURE_SAMPLES,
    TEXTURE_COUNT
};

/* Samples are 16-bit and little-endian. Their stride is one of these two, or an image's row. */
enum {
    MONO_STRIDE = 2,
    STEREO_STRIDE = 4,
    SHORTEST_ROW = 16,
    ARM64_STRIDE = 4,
    MAX_STRIDE = 1 << 16
};

struct grain {
    enum texture texture;
    uint32_t stride; /* the length of a record, an instruction or a row; otherwise 1 */
    uint32_t column; /* the first byte's place in it */
};

struct learned_settings {
    enum effort effort;
    uint32_t depth; /* of the trie */
    uint32_t trie_limit;
};

struct learned_model;

/* The room in an arena for a model of `size` bytes. */
uint64_t pps_learned_memory(const struct learned_settings *settings, size_t size);

/* The model reads `data`, and in decoding fills it. */
struct learned_model *pps_learned_new(const struct learned_settings *settings, uint8_t *data,
                                      size_t size, struct arena *arena);

/* Describes the bytes that come next. */
void pps_learned_set_grain(struct learned_model *model, const struct grain *grain);

/* Codes the next `count` bytes. How they are divided among calls changes nothing. */
void pps_learned_code(struct learned_model *model, struct range_coder *coder,
                      enum direction direction, size_t count);

#endif
