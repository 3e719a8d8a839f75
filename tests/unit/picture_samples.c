#include "unit/picture_samples.h"

#include <stdlib.h>
#include <string.h>

#include "support/tap.h"
#include "unit/unwrap_samples.h"
#include "util/checksum.h"
#include "util/numbers.h"

static const struct png_form {
    uint8_t type, channels, depth;
} forms[PNG_FORMS] = {{2, 3, 8}, {2, 3, 16}, {0, 1, 1},  {0, 1, 2}, {0, 1, 4},
                      {0, 1, 8}, {0, 1, 16}, {3, 1, 1},  {3, 1, 2}, {3, 1, 4},
                      {3, 1, 8}, {4, 2, 8},  {4, 2, 16}, {6, 4, 8}, {6, 4, 16}};

static uint32_t draw(uint64_t *state, uint32_t count)
{
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(*state >> 33) % count;
}

static void append_field(struct buffer *bytes, uint32_t value)
{
    for (int shift = 24; shift >= 0; shift -= 8)
        pps_buffer_append_byte(bytes, (uint8_t)(value >> shift));
}

static void append_chunk(struct buffer *file, const char *name, const uint8_t *data, size_t size)
{
    append_field(file, (uint32_t)size);
    pps_buffer_append(file, name, 4);
    pps_buffer_append(file, data, size);
    append_field(file, pps_crc32(0, file->data + file->size - size - 4, size + 4));
}

static int predict(unsigned filter, int left, int above, int corner)
{
    const int to_left = abs(above - corner), to_above = abs(left - corner);
    const int to_corner = abs(left + above - 2 * corner);
    const int paeth = to_left <= to_above && to_left <= to_corner ? left
                      : to_above <= to_corner                     ? above
                                                                  : corner;
    return (const int[]){0, left, above, (left + above) / 2, paeth}[filter];
}

/* Slopes with a little noise, under each filter in turn. */
static void make_rows(struct buffer *rows, const struct png_recipe *recipe, uint64_t *state)
{
    const unsigned bits = (unsigned)forms[recipe->form].channels * forms[recipe->form].depth;
    const size_t size = (size_t)divide_up((uint64_t)recipe->width * bits, 8), step = (bits + 7) / 8;
    uint8_t *pixels = calloc(2, step + size);
    tap_require(pixels, "out of memory");
    buffer_clear(rows);
    for (uint32_t y = 0; y < recipe->height; y++) {
        uint8_t *row = pixels + y % 2 * (step + size);
        const uint8_t *above = pixels + (y + 1) % 2 * (step + size);
        const bool is_blank = y < recipe->blank_rows;
        const unsigned filter = is_blank ? 0 : y % 5;
        pps_buffer_append_byte(rows, (uint8_t)filter);
        for (size_t x = 0; x < size; x++) {
            row[x + step] = is_blank ? 0 : (uint8_t)(x / step + y + x % step * 40 + draw(state, 3));
            pps_buffer_append_byte(
                rows,
                (uint8_t)(row[x + step] - predict(filter, row[x], above[x + step], above[x])));
        }
    }
    free(pixels);
}

static size_t chunk_size(enum png_cutting cutting, uint64_t *state)
{
    if (cutting == CUT_ANYWHERE)
        return draw(state, 2) ? draw(state, 4) : draw(state, 700);
    return cutting == CUT_NOWHERE ? SIZE_MAX : cutting == CUT_EVENLY ? 512 : 1;
}

void append_png_of(struct buffer *wrapped, const uint8_t fields[PNG_FIELDS_SIZE],
                   const struct buffer *rows, enum png_cutting cutting, uint64_t seed)
{
    static const uint8_t palette[3 * 256];
    const uint8_t depth = fields[8], type = fields[9];
    struct buffer data = {0};
    pps_buffer_append(wrapped, "\x89PNG\r\n\x1A\n", 8);
    append_chunk(wrapped, "IHDR", fields, PNG_FIELDS_SIZE);
    if (type == 3 && depth <= 8)
        append_chunk(wrapped, "PLTE", palette, (size_t)3 << depth);
    append_deflated(&data, rows, usual_zlib);
    for (size_t done = 0, size; done < data.size; done += size) {
        size = at_most(chunk_size(cutting, &seed), data.size - done);
        append_chunk(wrapped, "IDAT", data.data + done, size);
    }
    append_chunk(wrapped, "IEND", data.data, 0);
    pps_buffer_free(&data);
}

void append_png(struct buffer *wrapped, struct buffer *rows, const struct png_recipe *recipe)
{
    const struct png_form *form = &forms[recipe->form];
    uint64_t state = recipe->seed;
    struct buffer fields = {0};
    append_field(&fields, recipe->width);
    append_field(&fields, recipe->height);
    pps_buffer_append(&fields, (const uint8_t[]){form->depth, form->type, 0, 0, 0}, 5);
    make_rows(rows, recipe, &state);
    append_png_of(wrapped, fields.data, rows, recipe->cutting, state);
    pps_buffer_free(&fields);
}

void append_ascii85(struct buffer *wrapped, const struct buffer *plain, size_t line_length)
{
    size_t count = 0;
    pps_buffer_append(wrapped, "stream\n", 7);
    for (size_t at = 0; at < plain->size; at += 4) {
        const size_t size = at_most(plain->size - at, 4);
        uint32_t group = 0;
        for (size_t i = 0; i < size; i++)
            group |= (uint32_t)plain->data[at + i] << (24 - 8 * i);
        const bool is_zeros = size == 4 && group == 0;
        uint32_t weight = 85 * 85 * 85 * 85;
        for (size_t i = 0; i <= (is_zeros ? 0 : size); i++, weight /= 85, count++) {
            if (line_length > 0 && count > 0 && count % line_length == 0)
                pps_buffer_append_byte(wrapped, '\n');
            pps_buffer_append_byte(wrapped, is_zeros ? 'z' : (uint8_t)('!' + group / weight % 85));
        }
    }
    pps_buffer_append(wrapped, "~>\nendstream\n", 13);
}

void append_replaced(struct buffer *wrapped, const struct buffer *text, char character,
                     const char *spelling)
{
    for (size_t at = 0; at < text->size; at++) {
        if (text->data[at] == (uint8_t)character)
            pps_buffer_append(wrapped, spelling, strlen(spelling));
        else
            pps_buffer_append_byte(wrapped, text->data[at]);
    }
}
