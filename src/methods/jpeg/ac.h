/* The contexts of the AC coefficients. Most rest on two estimates: of a coefficient's size, from
 * those around it in this block and the neighbours, and of its value, from the borders' misfits. */
#ifndef PPS_METHODS_JPEG_AC_H
#define PPS_METHODS_JPEG_AC_H

#include "methods/jpeg/symbols.h"

enum {
    LIKELY_VALUE = 16 /* `around` from here up says no more about whether a coefficient is zero */
};

struct coefficient {
    enum zone zone;
    unsigned index;
    struct feature kind, place;
    uint32_t left;  /* of the zone's count */
    uint32_t ahead; /* how many the neighbours would suggest for that, in 16ths */
    uint32_t places_left;

    const int16_t *values; /* at its place in the grid */
    const uint16_t *sizes;
    int across, down; /* offsets in the grid, towards the side that is known */
    int32_t misfits[2];
    uint32_t near;   /* the sizes next to it */
    uint32_t scaled; /* `around`, by how this block has compared with that so far */
    int32_t size;    /* estimated, in 16ths */
    int32_t value;   /* estimated, in quarters */
};

/* Four steps to an octave. */
ALWAYS_INLINE struct feature fine_level(uint32_t number)
{
    const unsigned length = bit_length(number | 8);
    const uint32_t coarse = 4 * length - 8 + (number >> (length - 3));
    return exactly(min_u32(number < 16 ? number : coarse, 47), 48);
}

ALWAYS_INLINE uint32_t estimated_size(const struct coefficient *c)
{
    return c->size > 0 ? (uint32_t)c->size : 0;
}

ALWAYS_INLINE uint32_t around_later(const struct site *site, unsigned index)
{
    return (uint32_t)site->around[index + 1] + site->around[index + BLOCK_SIDE];
}

ALWAYS_INLINE uint32_t opposite_sizes(const struct coefficient *c, int offset)
{
    return (uint32_t)c->sizes[offset] + c->sizes[-offset];
}

ALWAYS_INLINE void estimate(struct coefficient *c, const struct site *site)
{
    const unsigned row = c->index / BLOCK_SIDE, column = c->index % BLOCK_SIDE;
    c->values = site->so_far.values + grid_place(c->index);
    c->sizes = site->so_far.sizes + grid_place(c->index);
    c->across = c->zone == ZONE_LEFT ? 1 : -1;
    c->down = c->zone == ZONE_TOP ? GRID_ROW : -GRID_ROW;
    if (c->zone == ZONE_INNER) {
        c->misfits[0] = misfit_of(site, BORDER_TOP, CONTINUE_SLOPED, column);
        c->misfits[1] = misfit_of(site, BORDER_LEFT, CONTINUE_SLOPED, row);
        c->value = (c->misfits[0] + c->misfits[1]) / 8;
    } else {
        const enum border border = c->zone == ZONE_TOP ? BORDER_TOP : BORDER_LEFT;
        c->misfits[0] = misfit_of(site, border, CONTINUE_SLOPED, row + column);
        c->misfits[1] = misfit_of(site, border, CONTINUE_FLAT, row + column);
        c->value = (c->misfits[0] + c->misfits[1]) / 2;
    }
    const uint32_t around = site->around[c->index];
    const uint32_t far = opposite_sizes(c, 2) + opposite_sizes(c, 2 * GRID_ROW) +
                         opposite_sizes(c, GRID_ROW - 1) + opposite_sizes(c, GRID_ROW + 1);
    c->near = opposite_sizes(c, 1) + opposite_sizes(c, GRID_ROW);
    /* The product stays just below 2^32. */
    c->scaled =
        min_u32(around * (16 * site->so_far.seen + 64) / (site->so_far.expected + 64), UINT16_MAX);
    c->size = (int32_t)((3 * c->scaled + 2 * around + around_later(site, c->index) + 16 * c->near +
                         8 * far) /
                        12);
}

ALWAYS_INLINE int32_t quarters_in(const struct site *site, enum neighbour neighbour, unsigned index)
{
    return 4 * site->blocks[neighbour][index % BLOCK_AREA];
}

ALWAYS_INLINE struct lms_inputs value_inputs(const struct coefficient *c, const struct site *site)
{
    const unsigned index = c->index;
    const int32_t prior = clamp(site->blocks[PRIOR][index], -MAX_SIZE, MAX_SIZE);
    return (struct lms_inputs){
        {c->misfits[0], c->misfits[1], 4 * c->values[c->across], 4 * c->values[c->down],
         4 * c->values[c->across + c->across], 4 * c->values[c->down + c->down],
         quarters_in(site, NORTH, index), quarters_in(site, WEST, index),
         quarters_in(site, NORTH_WEST, index), quarters_in(site, NORTH_EAST, index),
         quarters_in(site, PRIOR, index),
         4 * prior * site->so_far.agreement / (int32_t)(site->so_far.prior_sum + 16),
         quarters_in(site, NORTH, index + BLOCK_SIDE),
         quarters_in(site, NORTH, index + 2 * BLOCK_SIDE), quarters_in(site, WEST, index + 1),
         quarters_in(site, WEST, index + 2)}};
}

ALWAYS_INLINE struct lms_inputs size_inputs(const struct coefficient *c, const struct site *site)
{
    const unsigned index = c->index;
    return (struct lms_inputs){
        {(int32_t)c->scaled / 2, site->around[index] / 2, (int32_t)around_later(site, index) / 4,
         site->around[index - 1] / 2, 8 * (int32_t)opposite_sizes(c, 1),
         8 * (int32_t)opposite_sizes(c, GRID_ROW), 4 * (int32_t)opposite_sizes(c, 2),
         4 * (int32_t)opposite_sizes(c, 2 * GRID_ROW), 4 * (int32_t)opposite_sizes(c, GRID_ROW + 1),
         4 * (int32_t)opposite_sizes(c, GRID_ROW - 1), 8 * size_of(site->blocks[PRIOR][index]),
         8 * size_of(site->blocks[NORTH][index]), 8 * size_of(site->blocks[WEST][index]),
         4 * (int32_t)magnitude_of(c->value),
         (int32_t)(magnitude_of(c->misfits[0]) + magnitude_of(c->misfits[1])) / 2,
         (int32_t)(16 * c->left / c->places_left) + 2}};
}

ALWAYS_INLINE void select_for_magnitude(struct selection *selection, const struct coefficient *c,
                                        const struct site *site, struct mode mode)
{
    const uint32_t size = estimated_size(c), around = site->around[c->index];
    const struct feature left = level(site, c->left, 12);
    start_selection(selection, site, SYMBOL_AC_MAGNITUDE);
    pick2(selection, c->kind, fine_level(size));
    pick2(selection, c->place, left);
    pick3(selection, c->kind, level_of_size(site, c->value, 20), level(site, size / 2, 16));
    pick2(selection, c->place, inner_level(site));
    pick3(selection, c->kind, level_of_size(site, site->blocks[PRIOR][c->index], 12),
          octave(around / 4, 8));
    pick2(selection, trust_of(site),
          level_of_size(site, site->trust ? site->match->block.at[c->index] : 0, 20));
    if (!mode.thorough)
        return;
    const uint32_t share =
        32 * c->left * (min_u32(around, LIKELY_VALUE) + 2) / (c->ahead + 2 * c->places_left);
    pick3(selection, level(site, share, 14), left, octave(around / 4, 8));
    pick2(selection, c->place, coarseness_at(site, c->index));
    pick2(selection, c->place, level(site, size, 20));
    pick3(selection, c->place, octave(opposite_sizes(c, 2), 4),
          octave(opposite_sizes(c, 2 * GRID_ROW), 4));
    pick3(selection, c->kind, octave(magnitude_of(c->misfits[0]), 10),
          octave(magnitude_of(c->misfits[1]), 10));
    pick3(selection, c->kind, level(site, c->near, 12), level(site, c->scaled / 2, 16));
    pick3(selection, c->kind, coarseness_at(site, c->index), level(site, size, 20));
}

/* In a block that is a product of two profiles, three corners of a square give the fourth's sign.
 */
ALWAYS_INLINE struct feature corner_of(const struct coefficient *c, int distance)
{
    const int across = distance * c->across, down = distance * c->down;
    return signed_octave(c->values[across] * c->values[down] * c->values[across + down], 8);
}

ALWAYS_INLINE void select_for_sign(struct selection *selection, const struct coefficient *c,
                                   const struct site *site, struct mode mode)
{
    const unsigned index = c->index;
    start_selection(selection, site, SYMBOL_AC_SIGN);
    pick3(selection, c->kind, signed_level(site, c->value, 16), octave(estimated_size(c) / 4, 8));
    pick2(selection, c->place, signed_octave(c->misfits[0] / 2, 8));
    pick2(selection, c->place, signed_octave(c->misfits[1] / 2, 8));
    pick3(selection, c->place, sign_of(site->blocks[NORTH][index]),
          sign_of(site->blocks[WEST][index]));
    pick3(selection, c->kind, signed_octave(site->blocks[PRIOR][index], 6),
          signed_octave(site->so_far.agreement, 6));
    pick2(selection, trust_of(site), sign_of(site->trust ? site->match->block.at[index] : 0));
    if (!mode.thorough)
        return;
    pick3(selection, c->place, signed_octave(c->values[c->across + c->across], 3),
          signed_octave(c->values[c->down + c->down], 3));
    pick2(selection, c->kind, corner_of(c, 1));
    pick2(selection, c->kind, corner_of(c, 2));
}

ALWAYS_INLINE int32_t code_value(struct site *site, struct mode mode, const struct coefficient *c)
{
    const int32_t actual = mode.direction == ENCODE ? site->actual[c->index] : 0;
    const struct low_context low = {c->index, c->zone == ZONE_INNER ? estimated_size(c) / 8
                                                                    : magnitude_of(c->value) / 2};
    struct selection magnitudes, signs;
    select_for_magnitude(&magnitudes, c, site, mode);
    const uint32_t magnitude = code_magnitude(site, mode, &magnitudes, low, magnitude_of(actual));
    if (magnitude != magnitude_of(site->match->block.at[c->index]))
        site->trust = 0;
    if (magnitude == 0)
        return 0;
    select_for_sign(&signs, c, site, mode);
    const int32_t value = code_sign(site, mode, &signs, magnitude, actual);
    if (value != site->match->block.at[c->index])
        site->trust = 0;
    return value;
}

/* The same, with both estimates corrected by predictors that learn. */
ALWAYS_INLINE int32_t code_value_thoroughly(struct site *site, struct mode mode,
                                            struct coefficient *c)
{
    struct statistics *tables = &site->model->tables;
    struct lms_weights *value_weights = &tables->value_weights[site->plane][c->index];
    struct lms_weights *size_weights = &tables->size_weights[site->plane][c->index];
    struct lms_inputs values = value_inputs(c, site);
    c->value += lms_predict(value_weights, &values);
    struct lms_inputs sizes = size_inputs(c, site);
    c->size += lms_predict(size_weights, &sizes);
    const int32_t value = code_value(site, mode, c);
    lms_train(value_weights, &values, 4 * value - c->value);
    lms_train(size_weights, &sizes, 16 * (int32_t)magnitude_of(value) - c->size);
    site->so_far.prior_sum += size_of(site->blocks[PRIOR][c->index]);
    return value;
}

/* Codes the zone's coefficients until `count` of them have been other than zero. */
ALWAYS_INLINE void code_zone(struct site *site, struct mode mode, enum zone zone, unsigned count)
{
    const unsigned start = zone == ZONE_INNER ? 0 : INNER_COUNT + (zone - ZONE_TOP) * EDGE_COUNT;
    const unsigned end = start + (zone == ZONE_INNER ? INNER_COUNT : EDGE_COUNT);
    const uint8_t *order = site->model->zone_order;
    site->summary.counts[zone] = (uint8_t)count;
    site->model->spare_values -= count;
    if (count != site->match->counts[zone])
        site->trust = 0;
    struct coefficient c = {
        .zone = zone, .kind = both(plane_of(site), exactly(zone, ZONES)), .left = count};
    for (unsigned place = start; place < end && mode.thorough && count > 0; place++)
        c.ahead += min_u32(site->around[order[place]], LIKELY_VALUE);
    for (unsigned place = start; place < end && c.left > 0; place++) {
        c.index = order[place];
        c.place = both(plane_of(site), exactly(place, AC_COUNT));
        c.places_left = end - place;
        estimate(&c, site);
        const int32_t value =
            mode.thorough ? code_value_thoroughly(site, mode, &c) : code_value(site, mode, &c);
        c.ahead -= min_u32(site->around[c.index], LIKELY_VALUE);
        site->so_far.expected += site->around[c.index];
        if (value != 0) {
            enter_value(site, zone, c.index, value);
            c.left--;
        }
    }
}

#endif
