/* A snapshot's number never changes, while its index is its place among those that are left. */
#ifndef PPS_CLI_SELECTION_SNAPSHOT_INDEX_H
#define PPS_CLI_SELECTION_SNAPSHOT_INDEX_H

#include "pps.h"

static inline int64_t snapshot_number(const pps_snapshot *snapshot)
{
    return pps_snapshot_number(snapshot, PPS_SNAPSHOT_NUMBER);
}

/* The index of the first snapshot whose number is at least `number`, or else `count`. */
static inline size_t snapshots_index(const pps_reader *reader, size_t count, int64_t number)
{
    size_t low = 0;
    for (size_t high = count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (snapshot_number(pps_reader_snapshot(reader, middle)) < number)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

#endif
