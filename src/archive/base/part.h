/* One of several parts that together make up a check of the whole archive. */
#ifndef PPS_ARCHIVE_BASE_PART_H
#define PPS_ARCHIVE_BASE_PART_H

#include <stdbool.h>
#include <stdint.h>

struct check_part {
    uint32_t index, count; /* the index counts from 0 */
};

/* `key` is whatever deals things out evenly: a hash, or a number. */
static inline bool part_takes(struct check_part part, uint64_t key)
{
    return key % part.count == part.index;
}

#endif
