/* The contexts of a zone's count: how many of its coefficients are not zero. */
#ifndef PPS_METHODS_JPEG_COUNTS_H
#define PPS_METHODS_JPEG_COUNTS_H

#include "methods/jpeg/symbols.h"

enum {
    DIGITS = 1 << DIGIT_BITS
};

ALWAYS_INLINE uint32_t count_in(const struct site *site, enum neighbour neighbour, enum zone zone)
{
    return site->summaries[neighbour]->counts[zone];
}

ALWAYS_INLINE unsigned count_edge(const int16_t *block, enum border border, unsigned depth)
{
    unsigned count = 0;
    UNROLLED
    for (unsigned line = 1; line < BLOCK_SIDE; line++)
        count += block[index_at(border, line, depth)] != 0;
    return count;
}

ALWAYS_INLINE unsigned count_inner(const int16_t *block)
{
    uint16_t count = 0;
    for (unsigned index = 0; index < BLOCK_AREA; index++)
        count = (uint16_t)(count + (block[index] != 0));
    return count - count_edge(block, BORDER_TOP, 0) - count_edge(block, BORDER_LEFT, 0) -
           (block[0] != 0);
}

ALWAYS_INLINE void pick_count_pair(struct selection *selection, const struct site *site,
                                   struct feature kind, enum neighbour a, enum neighbour b)
{
    pick3(selection, kind, level(site, count_in(site, a, ZONE_INNER), 12),
          level(site, count_in(site, b, ZONE_INNER), 12));
}

/* `high` is the high digit, or DIGITS while that is being coded. */
ALWAYS_INLINE unsigned code_inner_digit(struct site *site, struct mode mode, unsigned high,
                                        uint32_t total_size, unsigned actual)
{
    const struct feature kind = both(exactly(high, DIGITS + 1), plane_of(site));
    const uint32_t near = count_in(site, NORTH, ZONE_INNER) + count_in(site, WEST, ZONE_INNER);
    const uint32_t mean =
        (5 * near +
         2 * (count_in(site, NORTH_WEST, ZONE_INNER) + count_in(site, NORTH_EAST, ZONE_INNER)) +
         count_in(site, FAR_NORTH, ZONE_INNER) + count_in(site, FAR_WEST, ZONE_INNER) + 8) /
        16;
    const unsigned matched = site->match->counts[ZONE_INNER];
    const unsigned hint = site->trust == 0           ? DIGITS
                          : high == DIGITS           ? matched / DIGITS
                          : high == matched / DIGITS ? matched % DIGITS
                                                     : DIGITS;
    struct selection selection;
    start_selection(&selection, site, SYMBOL_INNER_COUNT);
    pick2(&selection, kind, exactly(mean, INNER_COUNT + 1));
    pick2(&selection, kind, level(site, total_size / 8, 24));
    pick3(&selection, kind, level(site, count_in(site, PRIOR, ZONE_INNER), 12),
          level(site, (near + 1) / 2, 12));
    pick3(&selection, trust_of(site), exactly(high == DIGITS, 2), exactly(hint, DIGITS + 1));
    if (mode.thorough) {
        pick_count_pair(&selection, site, kind, NORTH, WEST);
        pick_count_pair(&selection, site, kind, NORTH_WEST, NORTH_EAST);
        pick_count_pair(&selection, site, kind, FAR_NORTH, FAR_WEST);
    }
    return code_digit(site, mode, &selection, actual);
}

ALWAYS_INLINE unsigned code_inner_count(struct site *site, struct mode mode)
{
    const unsigned actual = mode.direction == ENCODE ? count_inner(site->actual) : 0;
    uint32_t total_size = 0;
    for (unsigned index = 0; index < BLOCK_AREA; index++)
        total_size += site->around[index];
    const unsigned high = code_inner_digit(site, mode, DIGITS, total_size, actual / DIGITS);
    const unsigned low = code_inner_digit(site, mode, high, total_size, actual % DIGITS);
    return min_u32(high * DIGITS + low, INNER_COUNT);
}

ALWAYS_INLINE unsigned code_edge_count(struct site *site, struct mode mode, enum zone zone)
{
    const enum border border = zone == ZONE_TOP ? BORDER_TOP : BORDER_LEFT;
    uint32_t misfit = 0, around = 0;
    UNROLLED
    for (unsigned line = 1; line < BLOCK_SIDE; line++) {
        misfit += min_u32(magnitude_of(misfit_of(site, border, CONTINUE_SLOPED, line)), 8);
        around += min_u32(site->around[index_at(border, line, 0)], 16);
    }
    const struct feature kind = both(exactly(border, BORDERS), plane_of(site));
    const struct feature reach = exactly(site->so_far.reach[border], BLOCK_SIDE);
    struct selection selection;
    start_selection(&selection, site, SYMBOL_EDGE_COUNT);
    pick3(&selection, kind, exactly(misfit / 2, 29), inner_level(site));
    pick3(&selection, kind, exactly(around / 4, 29), exactly(count_in(site, PRIOR, zone), DIGITS));
    pick3(&selection, kind, reach, exactly(count_edge(site->block.at, border, 1), DIGITS));
    pick2(&selection, trust_of(site), exactly(site->trust ? site->match->counts[zone] : 0, DIGITS));
    if (mode.thorough) {
        const uint32_t tops = count_in(site, NORTH, ZONE_TOP) + count_in(site, WEST, ZONE_TOP);
        pick3(&selection, kind, exactly(count_in(site, NORTH, zone), DIGITS),
              exactly(count_in(site, WEST, zone), DIGITS));
        pick3(&selection, kind, exactly(site->summary.counts[ZONE_TOP], DIGITS),
              exactly((tops + 1) / 2, DIGITS));
        pick3(&selection, kind, coarseness_at(site, index_at(border, 4, 0)), inner_level(site));
    }
    return code_digit(site, mode, &selection,
                      mode.direction == ENCODE ? count_edge(site->actual, border, 0) : 0);
}

#endif
