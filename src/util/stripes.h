/* How recovery records cut a run of bytes into groups, stripes and sectors, as
 * format-spec/container.md defines it. Archives depend on every figure here. */
#ifndef PPS_UTIL_STRIPES_H
#define PPS_UTIL_STRIPES_H

#include "util/numbers.h"

enum {
    GROUP_PARITY = 32 << 20, /* bounds the memory that writing takes */
    MAX_SECTORS = 255,       /* of data and parity in a stripe: the field has no more */
    MIN_PARITIES = 2,        /* since a run of damage may straddle two sectors */
    LARGEST_SECTOR = 16384,
    USUAL_SECTOR = 4096, /* smaller ones would be outweighed by their CRCs */
    MIN_ROWS = 16,
    SECTOR_UNIT = 64
};

struct stripe_layout {
    uint64_t groups, group_size;
    unsigned stripes, rows, parities; /* per group, per stripe and per stripe */
    size_t sector_size;
};

/* `length` is at least 1, and `percent` from 1 to 100. */
static inline struct stripe_layout stripe_layout(uint64_t length, unsigned percent)
{
    struct stripe_layout layout;
    layout.groups = divide_up(length, (uint64_t)GROUP_PARITY * 100 / percent);
    const uint64_t size = layout.group_size = divide_up(length, layout.groups);
    const uint64_t most_rows = MAX_SECTORS * percent / (100 + percent) * 100 / percent;
    layout.stripes = (unsigned)divide_up(size, most_rows * LARGEST_SECTOR);
    const uint64_t sector = max_u64(divide_up(size, most_rows * layout.stripes),
                                    min_u64(USUAL_SECTOR, divide_up(size, MIN_ROWS)));
    layout.sector_size = (size_t)divide_up(sector, SECTOR_UNIT) * SECTOR_UNIT;
    layout.rows = (unsigned)divide_up(size, (uint64_t)layout.stripes * layout.sector_size);
    layout.parities = (unsigned)max_u64(MIN_PARITIES, divide_up(layout.rows * percent, 100));
    return layout;
}

/* Which sector of a row a stripe takes. Each row is rotated by its own amount, so that damage at
 * regular distances spreads over the stripes. */
static inline uint64_t stripe_column(unsigned stripe, uint32_t row, unsigned stripes)
{
    const uint32_t rotation = row * row * UINT32_C(2654435761) >> 16;
    return (stripe + rotation) % stripes;
}

#endif
