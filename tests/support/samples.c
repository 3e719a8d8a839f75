#include "support/samples.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "support/tap.h"
#include "util/endian.h"

enum {
    PIECE_MAX = 128
};

uint32_t sample_random(uint64_t *state)
{
    *state = *state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return (uint32_t)(*state >> 32);
}

/* A number below `limit`, more often small than large. */
static uint32_t skewed(uint64_t *state, uint32_t limit)
{
    const uint32_t ceiling = 1 + sample_random(state) % limit;
    return sample_random(state) % ceiling;
}

static size_t word(uint8_t *piece, uint64_t *state)
{
    uint64_t spelling = skewed(state, 1 + skewed(state, 2000));
    const size_t length = 2 + sample_random(&spelling) % 7;
    for (size_t i = 0; i < length; i++)
        piece[i] = (uint8_t) "etaoinshrdlucmfwypvbgk"[skewed(&spelling, 22)];
    piece[length] = sample_random(state) % 12 ? ' ' : '\n';
    return length + 1;
}

static size_t log_line(uint8_t *piece, size_t index, uint64_t *state)
{
    const unsigned item = skewed(state, 40);
    const unsigned status = skewed(state, 3);
    return (size_t)snprintf((char *)piece, PIECE_MAX,
                            "2001-02-03T04:%02zu:%02zu server[412]: GET /catalogue/item/%u %u00\n",
                            index / 600 % 60, index / 10 % 60, item, 2 + status);
}

static size_t record(uint8_t *piece, size_t index, uint64_t *state)
{
    enum {
        RECORD_SIZE = 20
    };
    memset(piece, 0, RECORD_SIZE);
    store_le32(piece, (uint32_t)index);
    store_le32(piece + 4, 70000 + skewed(state, 900));
    piece[9] = (uint8_t)skewed(state, 5);
    store_le32(piece + 12, (uint32_t)index * 37 + skewed(state, 8));
    piece[19] = 0xC4;
    return RECORD_SIZE;
}

static size_t wave_point(uint8_t *piece, size_t index, uint64_t *state)
{
    const uint32_t phase = (uint32_t)(index % 314);
    store_le16(piece, (uint16_t)(phase * (314 - phase) + sample_random(state) % 16));
    return 2;
}

/* A few common instructions, then a call to one of a few functions. */
static size_t x86_call(uint8_t *piece, size_t offset, uint64_t *state)
{
    static const uint8_t moves[][4] = {
        {0x48, 0x8B, 0x45, 0xF8}, {0x48, 0x83, 0xEC, 0x20}, {0x55, 0x48, 0x89, 0xE5}};
    size_t size = 0;
    for (uint32_t count = 1 + skewed(state, 8); count > 0; count--, size += 4)
        memcpy(piece + size, moves[skewed(state, 3)], 4);
    piece[size] = 0xE8;
    store_le32(piece + size + 1, skewed(state, 50) * 400 - (uint32_t)(offset + size + 5));
    return size + 5;
}

static size_t arm64_call(uint8_t *piece, size_t offset, uint64_t *state)
{
    static const uint32_t moves[] = {0xAA1303E0, 0xF9400260, 0xA9BF7BFD, 0xD65F03C0};
    size_t size = 0;
    for (uint32_t count = 1 + skewed(state, 8); count > 0; count--, size += 4)
        store_le32(piece + size, moves[skewed(state, 4)]);
    const uint32_t distance = skewed(state, 50) * 100 - (uint32_t)((offset + size) / 4);
    store_le32(piece + size, 0x94000000 | (distance & 0x03FFFFFF));
    return size + 4;
}

static uint8_t single_byte(enum sample_kind kind, uint64_t index, uint64_t *state)
{
    const uint64_t inverse_golden_ratio = UINT64_C(0x9E3779B97F4A7C15);
    switch (kind) {
    case SAMPLE_RUN:
        return 'a';
    case SAMPLE_PERIODIC:
        return (uint8_t)('a' + index % 7);
    case SAMPLE_FIBONACCI:
        return (index + 2) * inverse_golden_ratio < inverse_golden_ratio ? 'a' : 'b';
    case SAMPLE_RANDOM_2:
        return (uint8_t)('a' + (sample_random(state) >> 31));
    case SAMPLE_RANDOM_4:
        return (uint8_t)('a' + (sample_random(state) >> 30));
    default:
        return (uint8_t)(sample_random(state) >> 24);
    }
}

static size_t next_piece(enum sample_kind kind, uint8_t *piece, size_t index, size_t offset,
                         uint64_t *state)
{
    switch (kind) {
    case SAMPLE_TEXT:
        return word(piece, state);
    case SAMPLE_LOG:
        return log_line(piece, index, state);
    case SAMPLE_RECORDS:
        return record(piece, index, state);
    case SAMPLE_WAVE:
        return wave_point(piece, index, state);
    case SAMPLE_X86:
        return x86_call(piece, offset, state);
    case SAMPLE_ARM64:
        return arm64_call(piece, offset, state);
    default:
        piece[0] = single_byte(kind, index, state);
        return 1;
    }
}

const char *sample_name(enum sample_kind kind)
{
    static const char *const names[SAMPLE_KINDS] = {"text",      "log",      "records",  "wave",
                                                    "x86",       "arm64",    "run",      "periodic",
                                                    "fibonacci", "random-2", "random-4", "random"};
    return names[kind];
}

uint8_t *sample_make(enum sample_kind kind, size_t size, uint64_t seed)
{
    uint8_t *data = malloc(size ? size : 1);
    tap_require(data != NULL, "no memory for a sample");
    for (size_t offset = 0, index = 0; offset < size; index++) {
        uint8_t piece[PIECE_MAX];
        size_t length = next_piece(kind, piece, index, offset, &seed);
        if (length > size - offset)
            length = size - offset;
        memcpy(data + offset, piece, length);
        offset += length;
    }
    return data;
}
