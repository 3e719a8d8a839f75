#include "unit/array_kit.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "methods/samples/arithmetic.h"
#include "methods/samples/block.h"
#include "methods/samples/filters.h"
#include "support/samples.h"
#include "util/numbers.h"

static void put(struct buffer *bytes, unsigned width, bool big_endian, uint64_t number)
{
    uint8_t field[8];
    store_sample(field, width, big_endian, number);
    pps_buffer_append(bytes, field, width);
}

static void put_text(struct buffer *bytes, const char *text)
{
    pps_buffer_append(bytes, text, strlen(text));
}

/* Arcs of parabolas, from -2^20 to 2^20. */
static int64_t wave(uint64_t time, uint64_t half_period)
{
    const uint64_t phase = time % half_period;
    const int64_t height =
        (int64_t)((phase * (half_period - phase) << 22) / (half_period * half_period));
    return time / half_period % 2 ? -height : height;
}

/* `level` lies within 2^22. */
static uint64_t sample_of(const struct array_layout *layout, int64_t level)
{
    const int bits = 8 * layout->width;
    if (layout->type != ELEMENT_FLOAT) {
        const int64_t moved = layout->type == ELEMENT_SIGNED ? level : level + (1 << 22);
        return (uint64_t)(bits < 24 ? moved >> (23 - bits) : moved);
    }
    const int length = bit_length(magnitude(level)), mantissa_bits = bits == 32 ? 23 : 52;
    const uint64_t exponent = (uint64_t)length + (bits == 32 ? 110 : 1010);
    const uint64_t size =
        (exponent << mantissa_bits) + (magnitude(level) << (mantissa_bits + 1 - length));
    return level ? (uint64_t)(level < 0) << (bits - 1) | size : 0;
}

static uint64_t make_sample(const struct array_layout *layout, enum texture texture, size_t offset,
                            uint64_t *state)
{
    /* As floats: negative zero, infinity, NaN, and the least above zero. */
    static const uint64_t specials[] = {UINT64_C(1) << 63, UINT64_C(0x7FF) << 52, UINT64_MAX,
                                        UINT64_C(1) << 32};
    const size_t column = layout->row ? offset % layout->row : offset;
    const size_t x = column / frame_size(layout), y = layout->row ? offset / layout->row : 0;
    const size_t channel = column % frame_size(layout) / layout->width;
    const uint64_t high = sample_random(state), noise = high << 32 | sample_random(state);
    const int64_t jitter = (int64_t)(noise % (layout->width == 1 ? 40000 : 1000));
    const int64_t level = wave(x + 9 * channel, 53 + 20 * channel) +
                          wave(x * x % 997 + y, 1009) * (layout->row > 0) / 8 +
                          wave(y + 3 * x, 211) / 2 + ((int64_t)(channel % 3) - 1) * (1 << 20) +
                          jitter;
    if (texture == TEXTURE_NOISE)
        return noise;
    if (texture == TEXTURE_FEW_VALUES)
        return sample_of(layout, level / 77777 * 77777);
    if (texture == TEXTURE_PATCHES && high % 61 == 0)
        return (high % 2 ? noise : specials[high / 2 % 4]) >> (64 - 8 * layout->width);
    return sample_of(layout, texture == TEXTURE_PATCHES && (x / 40 + y / 8) % 2 ? 0 : level);
}

void array_append(struct buffer *bytes, const struct array_layout *layout, enum texture texture,
                  size_t size, uint64_t seed)
{
    if (layout->width == 0)
        abort();
    struct buffer plain = {0};
    while (plain.size < size + layout->row && !plain.failed)
        put(&plain, layout->width, layout->big_endian,
            make_sample(layout, texture, plain.size, &seed));
    const size_t start = bytes->size;
    if (plain.failed || !plain.data || !pps_buffer_pad(bytes, start + size))
        abort();
    if (!layout->filtered)
        memcpy(bytes->data + start, plain.data, size);
    for (size_t at = 0, y = 0; layout->filtered && at < size; at += layout->row + 1, y++) {
        const uint8_t *row = plain.data + y * layout->row;
        const uint32_t choice = sample_random(&seed);
        const struct filter_step step = {
            (uint8_t)(texture == TEXTURE_NOISE ? choice : choice % ROW_FILTERS),
            y ? row - layout->row : NULL, frame_size(layout), at_most(layout->row, size - at - 1)};
        bytes->data[start + at] = step.type;
        pps_row_filter(step, row, bytes->data + start + at + 1);
    }
    pps_buffer_free(&plain);
}

static struct array_layout random_layout(uint64_t *state, size_t size)
{
    for (;;) {
        const uint32_t a = sample_random(state), b = sample_random(state);
        const uint8_t width = (uint8_t)(a % 2 ? a / 2 % 8 + 1 : 1U << a / 2 % 4);
        const struct array_layout layout = {
            .type = (enum element_type)(b % ELEMENT_TYPES),
            .width = b % ELEMENT_TYPES < ELEMENT_COLOUR ? width : 1,
            .channels = (uint8_t)(b / 8 % (b & 4096 ? 4 : MAX_CHANNELS) + 1),
            .big_endian = a & 256,
            .filtered = a & 512,
            .row = a & 3072 ? (a >> 12) % 90 * width : 0};
        if (pps_layout_is_valid(&layout, size))
            return layout;
    }
}

void array_random_block(uint64_t seed, struct buffer *block, struct buffer *plan)
{
    struct buffer leads = {0}, bytes = {0};
    for (uint32_t arrays = sample_random(&seed) % 3 + 1; arrays > 0; arrays--) {
        const size_t size = 40 + sample_random(&seed) % 3000;
        const struct array array = {random_layout(&seed, size), sample_random(&seed) % 3 * 8,
                                    sample_random(&seed) % 3 + 1};
        buffer_clear(&bytes);
        const enum texture texture = (enum texture)(sample_random(&seed) % TEXTURES);
        array_append(&bytes, &array.layout, texture, size, seed);
        pps_array_write(plan, &array);
        pps_buffer_append(&leads, bytes.data, array.lead);
        for (size_t at = array.lead, left = array.extents; left > 0; left--) {
            const struct array_extent extent = {sample_random(&seed) % 3 * 5,
                                                (uint32_t)((size - at) / left)};
            pps_extent_write(plan, extent);
            pps_buffer_append(block, "in between", extent.gap);
            pps_buffer_append(block, bytes.data + at, extent.size);
            at += extent.size;
        }
    }
    /* This makes room for the code of noise. */
    pps_buffer_pad(block, 2 * block->size + 200);
    pps_arrays_end(plan);
    pps_buffer_append(plan, leads.data, leads.size);
    pps_buffer_free(&leads);
    pps_buffer_free(&bytes);
}

/* Appends fields of one byte order. `widths` has a digit for each. */
static void put_fields(struct buffer *bytes, bool big_endian, const char *widths,
                       const uint64_t *fields)
{
    for (; *widths; widths++)
        put(bytes, (unsigned)(*widths - '0'), big_endian, *fields++);
}

static void put_fits_header(struct buffer *bytes, uint32_t rows)
{
    char header[2880 + 1];
    (void)snprintf(header, sizeof header, "%-80s%-80s%-80s%-80sNAXIS2  = %-70u%-2480s",
                   "SIMPLE  = T", "BITPIX  = -32", "NAXIS   = 2", "NAXIS1  = 100", (unsigned)rows,
                   "END");
    put_text(bytes, header);
}

static void put_header(struct buffer *bytes, enum array_file file, uint32_t rows, uint64_t size)
{
    char text[120] = "";
    switch (file) {
    case FILE_WAV:
        put_text(bytes, "RIFF....WAVEfmt ");
        put_fields(bytes, false, "4224422", (const uint64_t[]){16, 1, 2, 44100, 176400, 4, 16});
        put_text(bytes, "data");
        put(bytes, 4, false, size);
        break;
    case FILE_AIFF:
        put_text(bytes, "FORM....AIFFCOMM");
        put_fields(bytes, true, "424228",
                   (const uint64_t[]){18, 1, size / 3, 24, 0x400E, UINT64_C(0xAC44) << 48});
        put_text(bytes, "SSND");
        put_fields(bytes, true, "444", (const uint64_t[]){size + 8, 0, 0});
        break;
    case FILE_NUMPY:
        put_text(bytes, "\x93NUMPY");
        (void)snprintf(text, sizeof text,
                       "{'descr': '<f8', 'fortran_order': False, 'shape': (%u, 50), }\n",
                       (unsigned)rows);
        put_fields(bytes, false, "22", (const uint64_t[]){1, strlen(text)});
        break;
    case FILE_FITS:
        put_fits_header(bytes, rows);
        break;
    case FILE_PNM:
        (void)snprintf(text, sizeof text, "P6\n# a comment\n130 %u\n255\n", (unsigned)rows);
        break;
    case FILE_BMP:
        put_text(bytes, "BM");
        put_fields(bytes, false, "4444442244888",
                   (const uint64_t[]){size + 58, 0, 62, 40, 131, rows, 1, 24, 0, size, 0, 0, 0});
        break;
    case FILE_TIFF:
        put_text(bytes, "MM");
        put_fields(bytes, true,
                   "242"
                   "2244"
                   "2244"
                   "22422"
                   "2244"
                   "4",
                   (const uint64_t[]){42,  8, 4, 256, 4, 1,   200, 257, 4,  1, rows,
                                      258, 3, 1, 16,  0, 273, 4,   1,   62, 0});
        break;
    case FILE_PNG:
        put_text(bytes, "\x89PNG\r\n\x1A\n....IHDR");
        put_fields(bytes, true, "44113", (const uint64_t[]){100, rows, 8, 6, 0});
        put_text(bytes, "........IDAT\x78\x9C");
        break;
    default:
        put_text(
            bytes,
            "7 0 obj\n<</DecodeParms<</Colors 3/Columns 133/Predictor 15>>>>\nstream\n\x78\x9C");
    }
    put_text(bytes, text);
}

/* Recipes interrupt the bytes. */
static void put_stream(struct buffer *bytes, const struct buffer *plain)
{
    enum {
        PART = 7001
    };
    for (size_t at = 0; at < plain->size; at += PART) {
        if (at > 0)
            pps_buffer_append(bytes, "\xF5\xC0\xFB\5\0\0\2\0\xF5", 9);
        pps_buffer_append(bytes, plain->data + at, at_most(PART, plain->size - at));
    }
    put_text(bytes, "\xF5\xC0\xFB\7");
}

struct made_file array_file_append(struct buffer *bytes, enum array_file file, uint32_t rows,
                                   uint64_t seed)
{
    static const struct made_file files[ARRAY_FILES] = {
        {"WAV", {ELEMENT_SIGNED, 2, 2, false, false, 0}, 0},
        {"AIFF", {ELEMENT_SIGNED, 3, 1, true, false, 0}, 0},
        {"NumPy", {ELEMENT_FLOAT, 8, 1, false, false, 400}, 0},
        {"FITS", {ELEMENT_FLOAT, 4, 1, true, false, 400}, 0},
        {"PNM", {ELEMENT_COLOUR, 1, 3, true, false, 390}, 0},
        {"BMP", {ELEMENT_COLOUR, 1, 3, false, false, 396}, 0},
        {"TIFF", {ELEMENT_UNSIGNED, 2, 1, true, false, 400}, 0},
        {"PNG", {ELEMENT_COLOUR, 1, 4, true, true, 400}, 0},
        {"PDF", {ELEMENT_COLOUR, 1, 3, true, true, 399}, 0}};
    struct made_file made = files[file];
    const size_t size =
        (size_t)rows * (made.layout.row ? made.layout.row + made.layout.filtered : 396);
    put_header(bytes, file, rows, size);
    if (made.layout.filtered)
        pps_buffer_append(bytes, "\xF5\xC0\xFB\4\0", 5);
    made.start = bytes->size;
    struct buffer plain = {0};
    array_append(made.layout.filtered ? &plain : bytes, &made.layout, TEXTURE_SMOOTH, size, seed);
    if (made.layout.filtered)
        put_stream(bytes, &plain);
    pps_buffer_free(&plain);
    return made;
}

pps_status array_split(const struct buffer *block, struct buffer *packed, struct buffer *rest)
{
    struct arena arena = {0};
    buffer_clear(rest);
    if (!pps_buffer_reserve(packed, block->size) || !pps_buffer_reserve(rest, block->size))
        return PPS_ERROR_MEMORY;
    const pps_status status =
        pps_samples_family.split(&arena, NULL, block->data, block->size, packed, rest, NULL);
    pps_arena_free(&arena);
    return status;
}

pps_status array_join(const struct buffer *packed, const struct buffer *rest, size_t size,
                      size_t wanted, struct buffer *block)
{
    struct arena arena = {0};
    pps_buffer_free(block);
    /* Exactly so much, for a sanitizer to guard. */
    *block = (struct buffer){.data = malloc(size), .size = wanted, .capacity = size};
    if (!block->data)
        return PPS_ERROR_MEMORY;
    const pps_status status = pps_samples_family.join(
        &arena, NULL, (struct cursor){.next = packed->data, .left = packed->size},
        (struct cursor){.next = rest->data, .left = rest->size}, block->data, size, wanted, NULL);
    pps_arena_free(&arena);
    return status;
}
