/* Seeded arrays, and files that hold them, which are the same on every machine. */
#ifndef PPS_TESTS_ARRAY_KIT_H
#define PPS_TESTS_ARRAY_KIT_H

#include "methods/samples/plan.h"
#include "pps.h"

enum texture {
    TEXTURE_SMOOTH,
    TEXTURE_FEW_VALUES,
    TEXTURE_PATCHES, /* smooth, with flat areas and outliers of any bits */
    TEXTURE_NOISE,
    TEXTURES
};

/* Appends `size` bytes of an array. */
void array_append(struct buffer *bytes, const struct array_layout *layout, enum texture texture,
                  size_t size, uint64_t seed);

/* Makes a block of a few arrays of any layout, with leads and extents, and its plan. */
void array_random_block(uint64_t seed, struct buffer *block, struct buffer *plan);

/* PNG and PDF are in the unwrapped form, with commands among their rows. */
enum array_file {
    FILE_WAV,
    FILE_AIFF,
    FILE_NUMPY,
    FILE_FITS,
    FILE_PNM,
    FILE_BMP,
    FILE_TIFF,
    FILE_PNG,
    FILE_PDF,
    ARRAY_FILES
};

struct made_file {
    const char *name;
    struct array_layout layout;
    size_t start; /* of the samples, in the buffer */
};

/* Appends a file of about 400 bytes for each of `rows`. */
struct made_file array_file_append(struct buffer *bytes, enum array_file file, uint32_t rows,
                                   uint64_t seed);

/* The method's own two steps, without the coding of the rest. `packed` holds the plan at first. */
pps_status array_split(const struct buffer *block, struct buffer *packed, struct buffer *rest);
/* Returns the first `wanted` bytes in `block`. */
pps_status array_join(const struct buffer *packed, const struct buffer *rest, size_t size,
                      size_t wanted, struct buffer *block);

#endif
