/* Seeded JPEG files that are the same on every machine. The writer shares no code with the library.
 */
#ifndef PPS_TESTS_JPEG_SAMPLES_H
#define PPS_TESTS_JPEG_SAMPLES_H

#include "util/buffer.h"

enum jpeg_script {
    SCRIPT_INTERLEAVED,
    SCRIPT_SEPARATE, /* a sequential scan for each component */
    SCRIPT_PROGRESSIVE,
    SCRIPTS
};

enum jpeg_padding {
    PADDING_ONES,
    PADDING_ZEROS,
    PADDING_RANDOM,
    PADDINGS
};

struct jpeg_recipe {
    uint64_t seed;
    unsigned width, height, components;
    uint8_t sampling[4]; /* as in the frame header */
    enum jpeg_script script;
    enum jpeg_padding padding;
    unsigned restart_interval;
    unsigned max_end_run; /* from 1 to 32767 */
    unsigned amplitude;   /* of the lowest frequencies, up to 1023 */
};

/* A picture of up to `max_side` pixels each way. The first seeds give each script and padding. */
struct jpeg_recipe jpeg_recipe_of(uint64_t seed, unsigned max_side);

/* Appends a file, and returns the offset in `out` of its first table. */
size_t jpeg_sample_append(struct buffer *out, const struct jpeg_recipe *recipe);

/* Appends files of every form, two of them cut short and one without its head, amid text. */
void jpeg_album_append(struct buffer *out, uint64_t seed, unsigned max_side);

/* Appends a small file whose scan holds the marker of the unwrapped form and then a zero, and
 * returns the offset of that zero in `out`. */
size_t jpeg_marked_append(struct buffer *out);

#endif
