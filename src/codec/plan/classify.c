#include "codec/plan/classify.h"

#include <string.h>

#include "codec/plan/jpeg.h"
#include "codec/plan/noise.h"
#include "codec/plan/strides.h"
#include "util/endian.h"
#include "util/numbers.h"

enum {
    TEXT_PROBES = 1024,
    BYTES_PER_CONTROL = 64, /* text has fewer control bytes than one in so many */
    BYTES_PER_CALL = 400,   /* machine code has more calls than one in so many bytes */
    FEWEST_CALLS = 4,
    UNITS_PER_SPACE = 32,
    FIRST_IDEOGRAPH = 0x2E00,
    ESCAPE = 0x1B
};

static bool has_few_controls(const uint8_t *data, size_t size)
{
    const size_t step = size / TEXT_PROBES | 1;
    size_t controls = 0;
    for (size_t i = 0; i < size; i += step)
        controls += data[i] < '\b' || (data[i] > '\r' && data[i] < ' ' && data[i] != ESCAPE);
    return controls * BYTES_PER_CONTROL * step <= size;
}

static bool has_enough_calls(size_t calls, size_t size)
{
    return calls >= FEWEST_CALLS && calls * BYTES_PER_CALL > size;
}

/* Calls reach less than 16 MiB, and seldom a multiple of 256 bytes as small numbers would. */
static bool is_x86(const uint8_t *data, size_t size)
{
    size_t calls = 0;
    for (size_t i = 0; i + 5 <= size; i++) {
        if (data[i] == 0xE8)
            calls += (uint8_t)(data[i + 4] + 1) <= 1 && (uint8_t)(data[i + 1] + 1) > 4 &&
                     data[i + 2] != 0xE8 && data[i + 3] != 0xE8;
    }
    return has_enough_calls(calls, size);
}

/* Text in ideographs is not counted, since the contexts of binary data code it better. */
bool pps_is_wide_text(const uint8_t *data, size_t size)
{
    const size_t step = 2 * (size / TEXT_PROBES | 1);
    for (size_t variant = 0; variant < 4; variant++) {
        const size_t low = variant / 2; /* which byte of a unit is the low one */
        size_t units = 0;
        size_t spaces = 0;
        size_t strange = 0;
        for (size_t i = variant % 2; i + 2 <= size; i += step, units++) {
            const unsigned unit = data[i + low] | (unsigned)data[i + 1 - low] << 8;
            spaces += unit == ' ';
            strange += unit < '\t' || unit >= FIRST_IDEOGRAPH;
        }
        if (spaces * UNITS_PER_SPACE > units && strange * BYTES_PER_CONTROL <= units)
            return true;
    }
    return false;
}

/* x86 code has 0xFF in its backward calls and UTF-8 has none, so most text needs no search for
 * calls. */
static bool is_text(const uint8_t *data, size_t size)
{
    if (!has_few_controls(data, size))
        return pps_is_wide_text(data, size);
    return size == 0 || !memchr(data, 0xFF, size) || !is_x86(data, size);
}

/* Of the words from `start` on, an eighth are the commonest loads, stores, moves and sums. */
static bool has_common_arm64_opcodes(const uint8_t *data, size_t size, size_t start)
{
    size_t common = 0;
    for (size_t top = start + 3; top < size; top += ARM64_STRIDE)
        common += (data[top] & 0xBF) == 0xB9 || (data[top] & 0x7C) == 0x28 || data[top] == 0x91;
    return common * 8 * ARM64_STRIDE > size;
}

/* Calls within 16 MiB, on one of the four alignments far more than on the others. */
static bool is_arm64(const uint8_t *data, size_t size, uint32_t *column)
{
    size_t calls[4] = {0};
    for (size_t i = 0; i + 4 <= size; i++) {
        const unsigned top = load_le16(data + i + 2) >> 6;
        calls[i % 4] += top == 0x9400 >> 6 || top == 0x97FF >> 6;
    }
    const size_t all = calls[0] + calls[1] + calls[2] + calls[3];
    for (uint32_t start = 0; start < 4; start++) {
        if (has_enough_calls(calls[start], size) && calls[start] * 8 > all * 7 &&
            has_common_arm64_opcodes(data, size, start)) {
            *column = -start % 4;
            return true;
        }
    }
    return false;
}

struct data_layout pps_find_layout(const uint8_t *data, size_t size, bool numeric,
                                   uint32_t likely_stride)
{
    struct data_layout layout = {.data_type = DATA_BINARY, .stride = 1};
    if (is_text(data, size))
        layout.data_type = DATA_TEXT;
    else if (is_arm64(data, size, &layout.column))
        layout = (struct data_layout){DATA_ARM64, ARM64_STRIDE, layout.column};
    else if (is_x86(data, size))
        layout.data_type = DATA_X86;
    else if (numeric)
        pps_find_stride(data, size, likely_stride, &layout);
    return layout;
}

static bool is_mostly_noise(const uint8_t *data, size_t size)
{
    size_t noise = 0;
    for (size_t at = 0; at < size; at += NOISE_TILE) {
        const size_t tile = at_most(size - at, NOISE_TILE);
        noise += pps_is_noise(data + at, tile) ? tile : 0;
    }
    return noise * 2 > size;
}

unsigned pps_classify(const void *data, size_t size)
{
    static const enum content contents[DATA_TYPES] = {
        [DATA_TEXT] = CONTENT_TEXT,       [DATA_BINARY] = CONTENT_BINARY,
        [DATA_X86] = CONTENT_X86,         [DATA_ARM64] = CONTENT_ARM64,
        [DATA_RECORDS] = CONTENT_RECORDS, [DATA_SAMPLES] = CONTENT_RECORDS};
    if (size > CLASSIFY_SAMPLE_SIZE)
        size = CLASSIFY_SAMPLE_SIZE;
    if (pps_jpeg_header_size(data, size) > 0)
        return CONTENT_COMPRESSED;
    if (is_text(data, size))
        return CONTENT_TEXT;
    if (is_mostly_noise(data, size))
        return CONTENT_COMPRESSED;
    return contents[pps_find_layout(data, size, true, 0).data_type];
}

bool pps_classify_picture(const uint8_t *data, size_t size, enum content *content)
{
    static const uint8_t png[] = {0x89, 'P', 'N', 'G', '\r', '\n', 0x1A, '\n'};
    static const uint8_t jpeg[] = {0xFF, 0xD8};
    const bool is_png = size >= sizeof png && memcmp(data, png, sizeof png) == 0;
    *content = is_png ? CONTENT_PNG : CONTENT_JPEG;
    /* The start marker may be all that comes before the picture itself. */
    return is_png || (size == sizeof jpeg ? memcmp(data, jpeg, sizeof jpeg) == 0
                                          : pps_jpeg_header_size(data, size) > 0);
}
