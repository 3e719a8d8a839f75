/* All that the models of a block remember, and the jobs that they are given. */
#ifndef PPS_METHODS_SAMPLES_STATE_H
#define PPS_METHODS_SAMPLES_STATE_H

#include "methods/mixer/logistic.h"
#include "methods/samples/plan.h"
#include "util/watch.h"

enum {
    CONTEXTS = 8,
    BUCKET_SIZE = 16,
    DEPTHS = 16, /* a symbol's later decisions share their weights */

    /* Where the rows of weights for each kind of symbol start. */
    ROWS_OF_CANDIDATES = 0,
    ROWS_OF_COLOURS = 256,
    ROWS_OF_INDICES = 320,
    ROWS_OF_REPEATS = 336,
    ROWS_OF_BUCKETS = 344,
    ROWS_OF_FIELDS = 376,
    WEIGHT_ROWS = 377,

    MAX_TERMS = 32, /* a regression's features and its target */
    BATCH = 32,
    ECHO_TAPS = 256,
    FLAT_CHANCES = 32
};

struct regression {
    int16_t batch[MAX_TERMS][BATCH];
    int64_t moments[MAX_TERMS][MAX_TERMS]; /* the lower triangle */
    int32_t weights[MAX_TERMS];
    uint32_t samples;
};

/* What the model of numbers knows of one channel. */
struct channel {
    struct regression regression;
    uint32_t echo_weights[ECHO_TAPS];
    uint64_t fast, medium, slow; /* means of the error's size */
    uint16_t repeats[2];         /* a bit for each recent sample that equalled each candidate */
};

struct past_number {
    int64_t value;
    uint64_t error;
};

struct past_pixel {
    uint32_t colour;
    int8_t errors[MAX_COLOURS];
};

struct samples_model {
    struct range_coder coder;
    struct watch *watch;
    size_t done; /* bytes of the block before the array */

    /* These last through the block. */
    counter *counters;    /* a table of buckets for each context */
    counter *flags;       /* a table of single counters for each */
    uint32_t *successors; /* two tables of the pixel that last followed some neighbours */
    unsigned table_bits;
    uint32_t decisions;
    int16_t weights[WEIGHT_ROWS][DEPTHS][CONTEXTS];
    uint16_t probabilities[2 * LOGIT_LIMIT + 1];
    uint32_t flat_chances[FLAT_CHANCES];
    struct regression colours[MAX_COLOURS];

    /* These start anew with each array. */
    void *past; /* of numbers or of pixels */
    struct channel channels[MAX_CHANNELS];
};

/* How the bits of a sample stand for a number. */
struct number_form {
    uint8_t zero_bits;             /* the lowest, in every sample */
    uint16_t scales[MAX_CHANNELS]; /* of floats: the largest exponent that is predicted */
};

static inline int exponent_bits(unsigned width)
{
    return width == 4 ? 8 : 11;
}

/* An integer of eight bytes is a rank in a table of floats. */
static inline int sample_bits(const struct array_layout *layout)
{
    return layout->type != ELEMENT_FLOAT && layout->width > 4 ? 32 : 8 * layout->width;
}

/* A float keeps its exponent, and an integer one bit. */
static inline int max_zero_bits(const struct array_layout *layout)
{
    const int bits = sample_bits(layout) - 1;
    return layout->type == ELEMENT_FLOAT ? bits - exponent_bits(layout->width) : bits;
}

/* Unfiltered samples to code, which decoding writes. */
struct samples_job {
    enum direction direction;
    struct array_layout layout;
    struct number_form form;
    uint8_t *bytes;
    size_t size; /* whole samples */
};

/* The models are compiled once for each kind of CPU. All versions give the same bits. They return
 * false when they are cancelled. */
typedef bool samples_walk_fn(struct samples_model *model, const struct samples_job *job);

samples_walk_fn pps_samples_walk_portable;
samples_walk_fn pps_samples_walk_avx2;
samples_walk_fn pps_samples_walk_neon;

enum {
    PIXEL_MARGIN = 3, /* on each side of a row */
    PIXEL_ROWS = 3,
    /* The bits that these tables have more than a table of buckets. */
    FLAG_BITS = 3,
    SUCCESSOR_BITS = 3,
    FLAT_BITS = 24
};

/* The number of past numbers that are kept, for rows of `row` samples. */
static inline size_t ring_size(size_t row, size_t channels)
{
    size_t size = 1;
    while (size <= 2 * row + MAX_TERMS * channels)
        size *= 2;
    return size;
}

#endif
