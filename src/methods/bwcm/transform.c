#include "methods/bwcm/transform.h"

#include <divsufsort.h>

#include "util/numbers.h"

enum {
    BYTE_VALUES = 256,
    /* Keeps the strands of a block whose size is a power of two in different sets of the cache. */
    STRAND_EXCESS = 4160,
    PREFETCH_DISTANCE = 32,
    GUIDE_BITS = 14
};

struct strands pps_strands_of(size_t size)
{
    const uint32_t length = (uint32_t)size / MOST_STRANDS + STRAND_EXCESS;
    return (struct strands){.count = (uint32_t)divide_up(size, length), .length = length};
}

uint64_t pps_transform_memory(size_t size)
{
    return arena_room(((uint64_t)size + 1) * sizeof(uint32_t));
}

/* The column overwrites the suffixes, always behind those that are still to be read. */
const uint8_t *pps_transform(const uint8_t *data, size_t size, struct strands *strands,
                             struct arena *arena)
{
    uint32_t *starts = pps_arena_take(arena, (size + 1) * sizeof(uint32_t)); /* by row */
    if (divsufsort(data, (saidx_t *)starts + 1, (saidx_t)size) != 0)
        return NULL; /* it allocates its buckets */
    const uint32_t length = strands->length;
    uint8_t *const column = (uint8_t *)starts;
    uint8_t *next = column;
    *next++ = data[size - 1];
    for (uint32_t row = 1; row <= size; row++) {
        const uint32_t start = starts[row];
        __builtin_prefetch(data + starts[at_most(row + PREFETCH_DISTANCE, size)]);
        if (start % length == 0)
            strands->rows[start / length] = row;
        if (start > 0)
            *next++ = data[start - 1];
    }
    return column;
}

struct inverse {
    uint32_t *next;             /* for each row, the row that is left without its first byte */
    uint32_t ends[BYTE_VALUES]; /* past the last row that starts with each byte */
    unsigned guide_shift;
    uint8_t guide[1 << GUIDE_BITS]; /* the first byte of evenly spaced rows */
};

/* The empty row leads to itself. Only damage makes a strand go on from there. */
static void link_rows(struct inverse *inverse, const uint8_t *column, size_t size, uint32_t primary)
{
    uint32_t counts[BYTE_VALUES] = {0};
    for (size_t i = 0; i < size; i++)
        counts[column[i]]++;
    for (uint32_t byte = 0, first = 1; byte < BYTE_VALUES; first += counts[byte++])
        inverse->ends[byte] = first;
    inverse->next[0] = 0;
    for (uint32_t i = 0; i < size; i++)
        inverse->next[inverse->ends[column[i]]++] = i + (i >= primary);
}

static uint8_t first_byte_from(const struct inverse *inverse, uint32_t row, uint8_t least)
{
    while (row >= inverse->ends[least])
        least++;
    return least;
}

static void make_guide(struct inverse *inverse, size_t size)
{
    inverse->guide_shift = 0;
    while (size >> inverse->guide_shift >> GUIDE_BITS > 0)
        inverse->guide_shift++;
    uint8_t byte = 0;
    for (uint32_t i = 0; i <= size >> inverse->guide_shift; i++)
        inverse->guide[i] = byte = first_byte_from(inverse, i << inverse->guide_shift, byte);
}

bool pps_untransform(uint8_t *data, size_t size, const struct strands *strands, struct arena *arena)
{
    struct inverse inverse;
    inverse.next = pps_arena_take(arena, (size + 1) * sizeof(uint32_t));
    link_rows(&inverse, data, size, strands->rows[0]);
    make_guide(&inverse, size);

    struct strands reached = *strands;
    bool sound = true;
    for (size_t step = 0; step < reached.length; step++) {
        uint32_t *row = reached.rows;
        for (size_t at = step; at < size; at += reached.length, row++) {
            sound &= *row != 0;
            data[at] = first_byte_from(&inverse, *row, inverse.guide[*row >> inverse.guide_shift]);
            *row = inverse.next[*row];
            __builtin_prefetch(inverse.next + *row);
        }
    }
    for (uint32_t i = 1; i < strands->count; i++)
        sound &= reached.rows[i - 1] == strands->rows[i];
    return sound;
}
