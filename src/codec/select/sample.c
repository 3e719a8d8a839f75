#include "codec/select/sample.h"

#include <stdlib.h>

#include "util/numbers.h"

enum {
    SMALLEST_SAMPLE = 48 << 10,
    FEWEST_SLICES = 4,
    /* More slices give each kind of data in a mixed block its due share. */
    SHORTEST_SLICE = 6 << 10,
    MAX_SLICES = 16
};

static size_t sample_size(size_t size, size_t fraction)
{
    return at_most(size, max_u64(size / fraction, SMALLEST_SAMPLE));
}

/* Each slice lies in the middle of its share of the bytes. */
static size_t slice_start(size_t slice, size_t share, size_t slice_size)
{
    return slice * share + (share - slice_size) / 2;
}

bool pps_sample_block(struct sample *sample, const uint8_t *data, size_t size, size_t fraction)
{
    const size_t slice_size = sample_size(size, fraction) / FEWEST_SLICES;
    for (size_t i = 0; i < FEWEST_SLICES; i++)
        pps_buffer_append(&sample->bytes, data + slice_start(i, size / FEWEST_SLICES, slice_size),
                          slice_size);
    return !sample->bytes.failed;
}

static void take_part(struct sample *sample, const uint8_t *data, const struct piece *piece,
                      size_t offset, size_t size)
{
    struct piece part = {PIECE_MODELLED, (uint32_t)sample->bytes.size, (uint32_t)size,
                         .layout = piece->layout};
    part.layout.column = (uint32_t)((part.layout.column + offset) % part.layout.stride);
    sample->outline.pieces[sample->outline.count++] = part;
    pps_buffer_append(&sample->bytes, data + piece->start + offset, size);
}

/* Offsets count the modelled bytes alone, as if they were joined. */
bool pps_sample_plan(struct sample *sample, const uint8_t *data, const struct outline *plan,
                     size_t fraction)
{
    const size_t modelled = plan->totals.modelled, size = sample_size(modelled, fraction);
    const size_t slices = at_most(size / SHORTEST_SLICE + (size < SHORTEST_SLICE), MAX_SLICES);
    const size_t slice_size = size / slices;
    sample->outline.totals = plan->totals;
    sample->outline.pieces = malloc((plan->count + slices) * sizeof(struct piece));
    if (!sample->outline.pieces)
        return false;
    const struct piece *piece = plan->pieces;
    size_t piece_offset = 0;
    for (size_t i = 0; i < slices; i++) {
        size_t offset = slice_start(i, modelled / slices, slice_size);
        for (const size_t end = offset + slice_size; offset < end;) {
            for (; piece_offset + piece->size <= offset; piece++)
                piece_offset += piece->size;
            const size_t part = at_most(end, piece_offset + piece->size) - offset;
            take_part(sample, data, piece, offset - piece_offset, part);
            offset += part;
        }
    }
    return !sample->bytes.failed;
}

void pps_sample_free(struct sample *sample)
{
    pps_buffer_free(&sample->bytes);
    free(sample->outline.pieces);
}
