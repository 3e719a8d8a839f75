/* Wrapped test data: from zlib, from random tokens and codes, and in base64. */
#ifndef PPS_TESTS_UNIT_UNWRAP_SAMPLES_H
#define PPS_TESTS_UNIT_UNWRAP_SAMPLES_H

#include "support/samples.h"
#include "util/buffer.h"

/* The arguments of zlib's deflateInit2, and a flush to make at each interval. */
struct zlib_settings {
    int level, window_bits, memory_level, strategy;
    int flush;
    size_t flush_interval;
};

static const struct zlib_settings usual_zlib = {6, 15, 8, 0, 0, 0};
static const struct zlib_settings usual_gzip = {6, 31, 8, 0, 0, 0};

/* Each of these appends to `wrapped`. */
void append_sample(struct buffer *wrapped, enum sample_kind kind, size_t size, uint64_t seed);
void append_deflated(struct buffer *wrapped, const struct buffer *plain,
                     struct zlib_settings settings);
/* A zip member whose sizes are in a data descriptor. */
void append_zip_member(struct buffer *wrapped, const struct buffer *plain);
void append_base64(struct buffer *wrapped, const struct buffer *plain, size_t line_length,
                   const char *ending);
/* A bare deflate stream of about `size` plain bytes, with odd blocks, codes and padding. */
void append_random_deflate(struct buffer *wrapped, struct buffer *plain, size_t size,
                           uint64_t seed);

/* Hands over small inputs with each kind of wrapper, as seeds for fuzzing. */
void make_wrapped_samples(void (*take)(const struct buffer *wrapped));

#endif
