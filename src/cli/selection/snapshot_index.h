/* A snapshot's number never changes, while its index is its place among those that are left. In a
 * folder archive two may share a number, and only their ids tell them apart. */
#ifndef PPS_CLI_SELECTION_SNAPSHOT_INDEX_H
#define PPS_CLI_SELECTION_SNAPSHOT_INDEX_H

#include "cli/listing/snapshot_lines.h"

#include <inttypes.h>
#include <stdio.h>

enum {
    ID_DIGITS = 32
};

/* Finds a snapshot again in another reader. The id is empty in an archive of one file. */
struct snapshot_key {
    uint64_t number;
    char id[ID_DIGITS + 1];
};

struct snapshot_name {
    char text[sizeof "18446744073709551615-" + SHOWN_ID_DIGITS];
};

static inline int64_t snapshot_number(const pps_snapshot *snapshot)
{
    return pps_snapshot_number(snapshot, PPS_SNAPSHOT_NUMBER);
}

static inline struct snapshot_key snapshot_key_of(const pps_snapshot *snapshot)
{
    struct snapshot_key key = {.number = (uint64_t)snapshot_number(snapshot)};
    (void)snprintf(key.id, sizeof key.id, "%s", pps_snapshot_id(snapshot));
    return key;
}

static inline bool snapshot_has_number(const pps_reader *reader, size_t index, int64_t number)
{
    const pps_snapshot *snapshot = pps_reader_snapshot(reader, index);
    return snapshot && snapshot_number(snapshot) == number;
}

/* Its number, and where another has that too, a hyphen and the start of its id. */
static inline struct snapshot_name snapshot_name_at(const pps_reader *reader, size_t index)
{
    const pps_snapshot *snapshot = pps_reader_snapshot(reader, index);
    const int64_t number = snapshot_number(snapshot);
    const bool is_shared = snapshot_has_number(reader, index + 1, number) ||
                           (index > 0 && snapshot_has_number(reader, index - 1, number));
    struct snapshot_name name;
    (void)snprintf(name.text, sizeof name.text, "%" PRId64 "%s%.*s", number, is_shared ? "-" : "",
                   is_shared ? SHOWN_ID_DIGITS : 0, pps_snapshot_id(snapshot));
    return name;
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
