/* Seeded PNG files, and text in the spellings that the unwrapper knows besides plain base64. */
#ifndef PPS_TESTS_UNIT_PICTURE_SAMPLES_H
#define PPS_TESTS_UNIT_PICTURE_SAMPLES_H

#include "util/buffer.h"

enum png_cutting {
    CUT_NOWHERE,
    CUT_EVENLY,
    CUT_ANYWHERE, /* with short chunks and empty ones */
    CUT_INTO_BYTES,
    PNG_CUTTINGS
};

enum {
    PNG_FORMS = 15,      /* the pairs of a colour type and a depth */
    PNG_FIELDS_SIZE = 13 /* in IHDR */
};

struct png_recipe {
    uint64_t seed;
    unsigned form;
    uint32_t width, height;
    enum png_cutting cutting;
    uint32_t blank_rows; /* at the top */
};

/* Each of these appends to `wrapped`. `rows` gets the picture's filtered rows. */
void append_png(struct buffer *wrapped, struct buffer *rows, const struct png_recipe *recipe);
/* Sound chunks and a sound stream around any fields and rows. */
void append_png_of(struct buffer *wrapped, const uint8_t fields[PNG_FIELDS_SIZE],
                   const struct buffer *rows, enum png_cutting cutting, uint64_t seed);
/* As a PDF's stream. */
void append_ascii85(struct buffer *wrapped, const struct buffer *plain, size_t line_length);
void append_replaced(struct buffer *wrapped, const struct buffer *text, char character,
                     const char *spelling);

#endif
