#include "codec/plan/array_headers.h"

#include <string.h>

#include "codec/plan/form_commands.h"
#include "methods/samples/arithmetic.h"
#include "util/numbers.h"

enum {
    MAX_CHUNKS = 64,
    MAX_TEXT = 1024, /* of a header in words */
    FITS_CARD = 80,
    FITS_RECORD = 2880,
    MAX_FITS_HEADER = 100 * FITS_RECORD,
    MIN_COLUMNS = 9, /* a shorter last axis is channels */
    PASSES = 7
};

#define MAX_FIELD (UINT64_C(1) << 28)

/* Bytes from a header's start to the block's end. Reading past them gives zeros. */
struct view {
    const uint8_t *data;
    size_t size;
    bool big_endian;
};

static uint64_t field(struct view view, uint64_t at, unsigned width)
{
    return at + width <= view.size ? load_sample(view.data + at, width, view.big_endian) : 0;
}

static bool says(struct view view, uint64_t at, const char *words)
{
    const size_t length = strlen(words);
    return at + length <= view.size && memcmp(view.data + at, words, length) == 0;
}

/* Where the words end, or 0. */
static size_t find_words(struct view view, const char *words)
{
    for (size_t at = 0; at < view.size; at++) {
        if (view.data[at] == (uint8_t)words[0] && says(view, at, words))
            return at + strlen(words);
    }
    return 0;
}

/* Reads a decimal number after any white space. Gives 0 where there is none. */
static uint64_t read_decimal(struct view view, size_t *at)
{
    while (*at < view.size && view.data[*at] <= ' ')
        ++*at;
    uint64_t number = 0;
    for (; *at < view.size && view.data[*at] >= '0' && view.data[*at] <= '9'; ++*at)
        number = min_u64(number * 10 + view.data[*at] - '0', MAX_FIELD);
    return number;
}

static uint64_t number_after(struct view view, const char *words, uint64_t otherwise)
{
    size_t at = find_words(view, words);
    return at ? read_decimal(view, &at) : otherwise;
}

static uint64_t product(uint64_t a, uint64_t b)
{
    return min_u64(a, MAX_FIELD << 6) * min_u64(b, MAX_FIELD);
}

/* A header's fields, which nothing has checked. */
struct claim {
    enum element_type type;
    uint64_t width, channels, row, size;
    uint64_t start; /* 0 where there is no header */
    bool big_endian, filtered;
};

static struct claim read_wav(struct view view)
{
    enum {
        PCM = 1,
        IEEE_FLOAT = 3,
        EXTENSIBLE = 0xFFFE
    };
    struct claim claim = {.big_endian = view.big_endian};
    uint64_t at = 12;
    for (unsigned i = 0; i < MAX_CHUNKS && says(view, 8, "WAVE"); i++) {
        const uint64_t size = field(view, at + 4, 4);
        if (says(view, at, "fmt ")) {
            const uint64_t tag =
                field(view, at + (field(view, at + 8, 2) == EXTENSIBLE ? 32 : 8), 2);
            if (tag != PCM && tag != IEEE_FLOAT)
                break;
            claim.channels = field(view, at + 10, 2);
            claim.width = field(view, at + 20, 2) / max_u64(claim.channels, 1);
            claim.type = tag == IEEE_FLOAT  ? ELEMENT_FLOAT
                         : claim.width == 1 ? ELEMENT_UNSIGNED
                                            : ELEMENT_SIGNED;
        } else if (says(view, at, "data")) {
            claim.start = at + 8;
            claim.size = size;
            break;
        }
        at += 8 + size + size % 2;
    }
    return claim;
}

static struct claim read_aiff(struct view view)
{
    struct claim claim = {.type = ELEMENT_SIGNED, .big_endian = true};
    const bool names_coding = says(view, 8, "AIFC");
    uint64_t at = 12;
    for (unsigned i = 0; i < MAX_CHUNKS && (names_coding || says(view, 8, "AIFF")); i++) {
        const uint64_t size = field(view, at + 4, 4);
        if (says(view, at, "COMM")) {
            claim.channels = field(view, at + 8, 2);
            claim.width = divide_up(field(view, at + 14, 2), 8);
            claim.big_endian = !(names_coding && says(view, at + 26, "sowt"));
            if (names_coding && (says(view, at + 26, "fl") || says(view, at + 26, "FL")))
                claim.type = ELEMENT_FLOAT;
        } else if (says(view, at, "SSND")) {
            const uint64_t before = 8 + field(view, at + 8, 4);
            claim.start = at + 8 + before;
            claim.size = size - min_u64(size, before);
            break;
        }
        at += 8 + size + size % 2;
    }
    return claim;
}

/* `axes` start with the one that changes fastest. */
static void set_shape(struct claim *claim, const uint64_t *axes, size_t count)
{
    claim->size = claim->width * claim->channels;
    for (size_t i = 0; i < count; i++)
        claim->size = product(claim->size, axes[i]);
    if (count > 1 && axes[0] * claim->channels < MIN_COLUMNS) {
        claim->channels *= *axes++;
        count--;
    }
    if (count > 1)
        claim->row = axes[0] * claim->width * claim->channels;
}

static struct claim read_numpy(struct view view)
{
    const unsigned length_width = field(view, 6, 1) == 1 ? 2 : 4;
    const uint64_t start = 8 + length_width + field(view, 8, length_width);
    view.size = at_most(view.size, min_u64(start, MAX_TEXT));
    size_t type = find_words(view, "'descr': '"), at = find_words(view, "'shape': (");
    const uint64_t letter = field(view, type + 1, 1);
    if (!type || !at || !letter || !strchr("uifc", (int)letter))
        return (struct claim){0};
    struct claim claim = {.type = letter == 'u'   ? ELEMENT_UNSIGNED
                                  : letter == 'i' ? ELEMENT_SIGNED
                                                  : ELEMENT_FLOAT,
                          .channels = letter == 'c' ? 2 : 1,
                          .start = start,
                          .big_endian = says(view, type, ">")};
    type += 2;
    claim.width = read_decimal(view, &type) / claim.channels;
    uint64_t shape[8], axes[COUNT_OF(shape)];
    size_t count = 0;
    for (; count < COUNT_OF(shape) && (shape[count] = read_decimal(view, &at)) > 0; at++)
        count++;
    const bool by_columns = find_words(view, "'fortran_order': True");
    for (size_t i = 0; i < count; i++)
        axes[i] = shape[by_columns ? i : count - 1 - i];
    set_shape(&claim, axes, count);
    return claim;
}

static struct claim read_fits(struct view view)
{
    struct claim claim = {.channels = 1, .big_endian = true};
    uint64_t axes[9] = {0};
    size_t count = 0;
    for (size_t at = FITS_CARD; at + FITS_CARD <= at_most(view.size, MAX_FITS_HEADER);
         at += FITS_CARD) {
        const struct view card = {view.data + at, FITS_CARD, false};
        if (says(card, 0, "BITPIX  =")) {
            const uint64_t float_bits = number_after((struct view){card.data, 30, false}, "-", 0);
            claim.width = (float_bits ? float_bits : number_after(card, "=", 0)) / 8;
            claim.type = float_bits         ? ELEMENT_FLOAT
                         : claim.width == 1 ? ELEMENT_UNSIGNED
                                            : ELEMENT_SIGNED;
        } else if (!claim.width) {
            break;
        } else if (says(card, 0, "NAXIS") && card.data[5] == '1' + count &&
                   count < COUNT_OF(axes)) {
            axes[count++] = number_after(card, "=", 0);
        } else if (says(card, 0, "END     ")) {
            claim.start = count ? divide_up(at + FITS_CARD, FITS_RECORD) * FITS_RECORD : 0;
            set_shape(&claim, axes, count);
            break;
        }
    }
    return claim;
}

static struct claim read_pnm(struct view view)
{
    view.size = at_most(view.size, MAX_TEXT);
    uint64_t numbers[3];
    size_t at = 2;
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        while ((numbers[i] = read_decimal(view, &at)) == 0 && says(view, at, "#")) {
            while (at < view.size && view.data[at] != '\n')
                at++;
        }
    }
    if (numbers[2] == 0 || numbers[2] > UINT16_MAX)
        return (struct claim){0};
    struct claim claim = {.width = numbers[2] > UINT8_MAX ? 2 : 1,
                          .channels = says(view, 0, "P6") ? 3 : 1,
                          .start = at + 1,
                          .big_endian = true};
    claim.row = numbers[0] * claim.width * claim.channels;
    claim.size = product(claim.row, numbers[1]);
    return claim;
}

static struct claim read_bmp(struct view view)
{
    enum {
        PLAIN = 0,
        BIT_FIELDS = 3
    };
    const uint64_t header = field(view, 14, 4), bits = field(view, 28, 2),
                   coding = field(view, 30, 4);
    if (header < 40 || header > 124 || field(view, 26, 2) != 1 ||
        (coding != PLAIN && coding != BIT_FIELDS))
        return (struct claim){0};
    const uint64_t row = divide_up(field(view, 18, 4) * bits, 32) * 4;
    return (struct claim){.type = bits > 8 ? ELEMENT_COLOUR : ELEMENT_INDEX,
                          .width = 1,
                          .channels = divide_up(bits, 8),
                          .row = row,
                          .size = product(row, magnitude((int32_t)field(view, 22, 4))),
                          .start = field(view, 10, 4)};
}

/* The first value of a tag in the first directory. */
static uint64_t tiff_tag(struct view view, unsigned tag, uint64_t otherwise)
{
    enum {
        SHORT = 3,
        ENTRY = 12
    };
    const uint64_t directory = field(view, 4, 4);
    for (uint64_t i = 0; i < min_u64(field(view, directory, 2), MAX_CHUNKS); i++) {
        const uint64_t at = directory + 2 + i * ENTRY;
        if (field(view, at, 2) != tag)
            continue;
        const unsigned width = field(view, at + 2, 2) == SHORT ? 2 : 4;
        return field(view, field(view, at + 4, 4) * width > 4 ? field(view, at + 8, 4) : at + 8,
                     width);
    }
    return otherwise;
}

/* The strips are taken to follow each other. */
static struct claim read_tiff(struct view view)
{
    enum {
        COLUMNS = 256,
        ROWS = 257,
        BITS = 258,
        COMPRESSION = 259,
        PHOTOMETRIC = 262,
        STRIPS = 273,
        CHANNELS = 277,
        PLANAR = 284,
        FORMAT = 339,
        PALETTE = 3
    };
    const uint64_t bits = tiff_tag(view, BITS, 1), format = tiff_tag(view, FORMAT, 1);
    if (tiff_tag(view, COMPRESSION, 1) != 1 || bits % 8 != 0 || bits > 64)
        return (struct claim){0};
    const uint64_t channels = tiff_tag(view, CHANNELS, 1) & UINT16_MAX;
    const uint64_t columns = tiff_tag(view, COLUMNS, 0);
    struct claim claim = {.type = tiff_tag(view, PHOTOMETRIC, 0) == PALETTE ? ELEMENT_INDEX
                                  : format == 3                             ? ELEMENT_FLOAT
                                  : format == 2                             ? ELEMENT_SIGNED
                                                                            : ELEMENT_UNSIGNED,
                          .width = bits / 8,
                          .channels = tiff_tag(view, PLANAR, 1) == 1 ? channels : 1,
                          .start = tiff_tag(view, STRIPS, 0),
                          .big_endian = view.big_endian};
    claim.row = columns * claim.width * claim.channels;
    claim.size = product(columns * claim.width * channels, tiff_tag(view, ROWS, 0));
    return claim;
}

static struct claim filtered_rows(uint64_t columns, uint64_t channels, uint64_t bits, bool indexed)
{
    const bool packed = bits < 8 || indexed;
    return (struct claim){.type = packed ? ELEMENT_INDEX : ELEMENT_UNSIGNED,
                          .width = divide_up(bits, 8),
                          .channels = packed ? 1 : channels,
                          .row = divide_up(product(columns, channels * bits), 8),
                          .size = UINT64_MAX,
                          .big_endian = true,
                          .filtered = true};
}

/* `view` starts at the name IHDR. */
static struct claim read_png(struct view view, struct array_hint *hint)
{
    enum {
        PALETTE = 3
    };
    static const uint8_t channels_of[8] = {1, 0, 3, 1, 2, 0, 4, 0};
    const uint64_t bits = field(view, 12, 1), type = field(view, 13, 1) % 8;
    hint->columns = (uint32_t)field(view, 4, 4);
    hint->rows = (uint32_t)field(view, 8, 4);
    hint->pixel_bits = (uint8_t)(bits * channels_of[type]);
    hint->pass = field(view, 16, 1) != 0;
    struct claim claim = filtered_rows(hint->columns, channels_of[type], bits, type == PALETTE);
    claim.size = product(claim.row + 1, hint->rows);
    return claim;
}

/* `view` ends at the stream. */
static struct claim read_pdf(struct view view)
{
    enum {
        FIRST_PNG_PREDICTOR = 10,
        MIN_ROW = 16
    };
    for (size_t end; (end = find_words(view, " obj")) > 0; view.size -= end)
        view.data += end;
    if (number_after(view, "/Predictor", 0) < FIRST_PNG_PREDICTOR)
        return (struct claim){0};
    const struct claim claim =
        filtered_rows(number_after(view, "/Columns", 1), number_after(view, "/Colors", 1),
                      number_after(view, "/BitsPerComponent", 8), find_words(view, "/Indexed"));
    return claim.row >= MIN_ROW ? claim : (struct claim){0};
}

/* Reads what comes before a stream that opens at `at`. `picture` is the last IHDR. */
static struct claim read_stream(const uint8_t *data, size_t size, size_t at, struct view picture,
                                struct array_hint *hint)
{
    enum {
        NEAR = 16
    };
    const struct form_step step = read_form_command(data + at, size - at);
    if (step.kind != FORM_STEP_OPENS)
        return (struct claim){0};
    const size_t near = at_most(at, NEAR), far = at_most(at, MAX_TEXT);
    const struct view before = {data + at - near, near, false};
    struct claim claim = {0};
    if (find_words(before, "IDAT"))
        claim = read_png(picture, hint);
    else if (find_words(before, "stream"))
        claim = read_pdf((struct view){data + at - far, far, false});
    claim.start = step.size;
    return claim;
}

static struct claim read_header(struct view view)
{
    const struct view big = {view.data, view.size, true};
    if (says(view, 0, "RIFF") || says(view, 0, "RF64"))
        return read_wav(view);
    if (says(view, 0, "RIFX"))
        return read_wav(big);
    if (says(view, 0, "FORM"))
        return read_aiff(big);
    if (says(view, 0, "\x93NUMPY"))
        return read_numpy(view);
    if (says(view, 0, "SIMPLE  =") || says(view, 0, "XTENSION= 'IMAGE"))
        return read_fits(view);
    if ((says(view, 0, "P5") || says(view, 0, "P6")) && field(view, 2, 1) <= ' ')
        return read_pnm(view);
    if (says(view, 0, "BM"))
        return read_bmp(view);
    if (says(view, 0, "II") && field(view, 2, 2) == 42)
        return read_tiff(view);
    if (says(view, 0, "MM") && field(big, 2, 2) == 42)
        return read_tiff(big);
    return (struct claim){0};
}

/* Fits a claim to the layouts that the method has. */
static bool accept_claim(struct claim claim, struct array_hint *hint)
{
    if (claim.width == 8 && claim.type != ELEMENT_FLOAT) {
        claim.width /= 2;
        claim.channels *= 2;
    } else if (claim.width == 2 && claim.type == ELEMENT_FLOAT) {
        claim.type = ELEMENT_UNSIGNED;
    }
    if (claim.row > MAX_ROW && !claim.filtered)
        claim.row = 0;
    if (claim.start == 0 || claim.width > 8 || claim.channels > MAX_CHANNELS || claim.row > MAX_ROW)
        return false;
    if (claim.type == ELEMENT_UNSIGNED && claim.width == 1 && claim.row &&
        claim.channels <= MAX_COLOURS)
        claim.type = ELEMENT_COLOUR;
    hint->layout =
        (struct array_layout){claim.type,       (uint8_t)claim.width, (uint8_t)claim.channels,
                              claim.big_endian, claim.filtered,       (uint32_t)claim.row};
    hint->size = claim.size;
    return pps_layout_is_valid(&hint->layout, claim.size);
}

static void set_pass(struct array_hint *hint)
{
    /* The first column and row, and the steps between them. */
    static const uint8_t grids[PASSES][4] = {{0, 0, 8, 8}, {4, 0, 8, 8}, {0, 4, 4, 8}, {2, 0, 4, 4},
                                             {0, 2, 2, 4}, {1, 0, 2, 2}, {0, 1, 1, 2}};
    const uint8_t *grid = grids[hint->pass - 1];
    const uint64_t columns = divide_up(hint->columns - min_u32(hint->columns, grid[0]), grid[2]);
    const uint64_t rows = divide_up(hint->rows - min_u32(hint->rows, grid[1]), grid[3]);
    hint->layout.row = (uint32_t)divide_up(columns * hint->pixel_bits, 8);
    hint->size = columns ? (hint->layout.row + UINT64_C(1)) * rows : 0;
}

bool pps_next_pass(struct array_hint *hint)
{
    while (hint->pass > 0 && hint->pass < PASSES) {
        hint->pass++;
        set_pass(hint);
        if (hint->size > 0)
            return true;
    }
    return false;
}

bool pps_find_array_header(const uint8_t *data, size_t size, size_t *position,
                           struct array_hint *hint)
{
    /* A header's first two bytes share a bit, which few other pairs do. */
    static const uint8_t firsts[256] = {
        ['R'] = 1,  ['S'] = 1,  ['I'] = 3,  ['F'] = 4,  [0x93] = 8,
        ['X'] = 16, ['P'] = 32, ['B'] = 64, ['M'] = 64, [0xF5] = 128};
    static const uint8_t seconds[256] = {
        ['I'] = 1,  ['F'] = 1,  ['H'] = 2,  ['O'] = 4,  ['N'] = 8,
        ['T'] = 16, ['5'] = 32, ['6'] = 32, ['M'] = 64, [0xC0] = 128};
    struct view picture = {data, 0, true};
    for (size_t at = *position; at + 1 < size; at++) {
        if (LIKELY(!(firsts[data[at]] & seconds[data[at + 1]])))
            continue;
        const struct view view = {data + at, size - at, false};
        if (says(view, 0, "IHDR"))
            picture = (struct view){view.data, view.size, true};
        *hint = (struct array_hint){0};
        const struct claim claim = data[at] == form_marker[0]
                                       ? read_stream(data, size, at, picture, hint)
                                       : read_header(view);
        if (claim.start <= view.size && accept_claim(claim, hint)) {
            if (hint->pass)
                set_pass(hint);
            *position = at + (size_t)claim.start;
            return true;
        }
    }
    return false;
}
