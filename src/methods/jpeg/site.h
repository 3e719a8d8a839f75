/* All that is known where a block is coded: its neighbours, and the block itself so far. */
#ifndef PPS_METHODS_JPEG_SITE_H
#define PPS_METHODS_JPEG_SITE_H

#include <string.h>

#include "methods/jpeg/contexts.h"
#include "methods/jpeg/huffman.h"
#include "util/numbers.h"

/* Always a constant. */
struct mode {
    enum direction direction;
    bool thorough; /* with more contexts, and predictors that learn */
};

enum neighbour {
    NORTH,
    WEST,
    NORTH_WEST,
    NORTH_EAST,
    FAR_NORTH,
    FAR_WEST,
    PRIOR, /* the same place in the previous component */
    NEIGHBOURS
};

enum {
    MAX_SIZE = 511, /* a size is a magnitude up to this limit */
    /* The grid holds the block within a margin of zeros, so that no offset needs a check. */
    GRID_MARGIN = 2,
    GRID_ROW = 16,
    GRID_AREA = (BLOCK_SIDE + 2 * GRID_MARGIN) * GRID_ROW
};

struct site {
    struct jpeg_model *model;
    const struct component_model *component;
    uint32_t plane; /* below PLANE_KINDS */
    bool has_border[BORDERS];
    const int16_t *blocks[NEIGHBOURS];
    const struct summary *summaries[NEIGHBOURS];
    const int16_t *actual; /* in encoding */
    const struct match *match;
    uint32_t trust; /* 0 without a match, and once it has been wrong */

    /* By index, with zeros after the last: 16 times the neighbours' mean size. */
    uint16_t around[BLOCK_AREA + BLOCK_SIDE];
    /* For each line: 256 times the first coefficient that would make the border smooth, less the
     * one that it has. */
    int32_t misfits[BORDERS][CONTINUATIONS][BLOCK_SIDE];

    struct dct_block block;
    struct summary summary;
    struct {
        int16_t values[GRID_AREA]; /* within MAX_SIZE */
        uint16_t sizes[GRID_AREA];
        uint32_t seen, expected; /* the sums of the sizes so far, and of `around` at their places */
        int32_t agreement;       /* of the values so far with the signs in the prior block */
        uint32_t prior_sum;      /* of its sizes at their places */
        uint8_t reach[BORDERS];  /* the last line with an inner coefficient */
    } so_far;
};

ALWAYS_INLINE void start_selection(struct selection *selection, const struct site *site,
                                   enum symbol_kind kind)
{
    struct jpeg_model *model = site->model;
    selection->next_table = model->tables.rows + first_rows[kind];
    selection->end = model->tables.rows + first_rows[kind + 1];
    selection->weights =
        &model->weights[(kind * PLANE_KINDS + site->plane) * TRUST_LEVELS + site->trust];
    selection->count = 0;
}

/* Features. A level has two steps to an octave. */

ALWAYS_INLINE struct feature exactly(uint32_t value, uint32_t limit)
{
    return (struct feature){value, limit};
}

ALWAYS_INLINE struct feature level(const struct site *site, uint32_t number, uint32_t limit)
{
    return exactly(site->model->levels[min_u32(number, (1U << limit / 2) - 1)], limit);
}

ALWAYS_INLINE struct feature level_of_size(const struct site *site, int32_t value, uint32_t limit)
{
    return level(site, magnitude_of(value), limit);
}

ALWAYS_INLINE struct feature octave(uint32_t number, uint32_t limit)
{
    return exactly(min_u32(bit_length(number), limit - 1), limit);
}

ALWAYS_INLINE struct feature sign_of(int32_t value)
{
    return exactly((uint32_t)((value > 0) + 2 * (value < 0)), 3);
}

ALWAYS_INLINE struct feature signed_level(const struct site *site, int32_t value, uint32_t limit)
{
    return both(exactly(value < 0, 2), level_of_size(site, value, limit));
}

ALWAYS_INLINE struct feature signed_octave(int32_t value, uint32_t limit)
{
    return both(exactly(value < 0, 2), octave(magnitude_of(value), limit));
}

ALWAYS_INLINE struct feature plane_of(const struct site *site)
{
    return exactly(site->plane, PLANE_KINDS);
}

ALWAYS_INLINE struct feature trust_of(const struct site *site)
{
    return exactly(site->trust, TRUST_LEVELS);
}

ALWAYS_INLINE struct feature inner_level(const struct site *site)
{
    return level(site, site->summary.counts[ZONE_INNER], 12);
}

ALWAYS_INLINE struct feature coarseness_at(const struct site *site, unsigned index)
{
    return exactly(site->component->coarseness[index], 16);
}

ALWAYS_INLINE uint16_t size_of(int16_t value)
{
    const int16_t negated = (int16_t)-value, size = (int16_t)(value > negated ? value : negated);
    return (uint16_t)(size < MAX_SIZE ? size : MAX_SIZE);
}

/* A line's misfit in quarters. */
ALWAYS_INLINE int32_t misfit_of(const struct site *site, enum border border, enum continuation way,
                                unsigned line)
{
    return (site->misfits[border][way][line] + 32) >> 6;
}

ALWAYS_INLINE void average_sizes(uint16_t *restrict around, const int16_t *const *blocks)
{
    for (unsigned index = 0; index < BLOCK_AREA; index++)
        around[index] =
            (uint16_t)(5 * (size_of(blocks[NORTH][index]) + size_of(blocks[WEST][index])) +
                       2 * (size_of(blocks[NORTH_WEST][index]) +
                            size_of(blocks[NORTH_EAST][index])) +
                       size_of(blocks[FAR_NORTH][index]) + size_of(blocks[FAR_WEST][index]));
    around[0] = 0;
}

/* Seen from its far side, a block's odd frequencies have the other sign. */
ALWAYS_INLINE void start_misfits(struct site *site, enum border border)
{
    const int16_t *beyond = site->blocks[border == BORDER_TOP ? NORTH : WEST];
    int32_t sums[CONTINUATIONS][BLOCK_SIDE] = {0};
    UNROLLED
    for (unsigned depth = 0; depth < BLOCK_SIDE; depth++) {
        int16_t values[BLOCK_SIDE];
        for (unsigned line = 0; line < BLOCK_SIDE; line++)
            values[line] = beyond[index_at(border, line, depth)];
        UNROLLED
        for (unsigned way = 0; way < CONTINUATIONS; way++) {
            const int16_t *weights = site->component->border_weights[border][depth][way];
            for (unsigned line = 0; line < BLOCK_SIDE; line++)
                sums[way][line] += (depth % 2 ? -1 : 1) * (weights[line] * values[line]);
        }
    }
    memcpy(site->misfits[border], sums, sizeof sums);
}

/* Needs the neighbours. */
ALWAYS_INLINE void start_block(struct site *site)
{
    memset(&site->block, 0, sizeof site->block);
    memset(&site->summary, 0, sizeof site->summary);
    memset(&site->so_far, 0, sizeof site->so_far);
    average_sizes(site->around, site->blocks);
    start_misfits(site, BORDER_TOP);
    start_misfits(site, BORDER_LEFT);
}

ALWAYS_INLINE unsigned grid_place(unsigned index)
{
    return (index / BLOCK_SIDE + GRID_MARGIN) * GRID_ROW + index % BLOCK_SIDE + GRID_MARGIN;
}

/* Enters an AC coefficient that is not zero. */
ALWAYS_INLINE void enter_value(struct site *site, enum zone zone, unsigned index, int32_t value)
{
    const unsigned row = index / BLOCK_SIDE, column = index % BLOCK_SIDE;
    const int32_t limited = clamp(value, -MAX_SIZE, MAX_SIZE), prior = site->blocks[PRIOR][index];
    site->block.at[index] = (int16_t)value;
    site->so_far.values[grid_place(index)] = (int16_t)limited;
    site->so_far.sizes[grid_place(index)] = (uint16_t)magnitude_of(limited);
    site->so_far.seen += magnitude_of(limited);
    site->so_far.agreement += limited * ((prior > 0) - (prior < 0));
    UNROLLED
    for (unsigned way = 0; way < CONTINUATIONS; way++) {
        site->misfits[BORDER_TOP][way][column] -=
            value * site->component->border_weights[BORDER_TOP][row][way][column];
        site->misfits[BORDER_LEFT][way][row] -=
            value * site->component->border_weights[BORDER_LEFT][column][way][row];
    }
    if (zone == ZONE_INNER) {
        uint8_t *reach = site->so_far.reach;
        reach[BORDER_TOP] = (uint8_t)max_u64(reach[BORDER_TOP], column);
        reach[BORDER_LEFT] = (uint8_t)max_u64(reach[BORDER_LEFT], row);
    }
}

#endif
