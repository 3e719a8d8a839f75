/* The snapshots of an archive that is being read: their records, and their trees on demand. */
#ifndef PPS_ARCHIVE_SNAPSHOT_SERIES_H
#define PPS_ARCHIVE_SNAPSHOT_SERIES_H

#include "archive/format/snapshot_record.h"
#include "archive/read/readahead.h"
#include "archive/snapshot/timeline.h"

struct series_item {
    pps_snapshot snapshot;
    size_t first_listing, end_listing;
    bool intact; /* once replayed: nothing that its tree depends on is lost */
};

/* It must not move once loaded. */
struct series {
    struct readahead *readahead;
    struct buffer items;
    struct failure loss; /* the first damage that finding the snapshots met */
    bool ends_whole;     /* the last manifest or snapshot record is a sound snapshot record */
    struct dictionary dictionary;
    struct timeline timeline;
    struct buffer payload;
};

static inline size_t series_count(const struct series *series)
{
    return series->items.size / sizeof(struct series_item);
}

static inline struct series_item *series_at(const struct series *series, size_t place)
{
    return (struct series_item *)series->items.data + place;
}

static inline const struct listing *listing_at(const struct series *series, size_t number)
{
    return (const struct listing *)series->readahead->listings.data + number;
}

static inline size_t listing_count(const struct series *series)
{
    return series->readahead->listings.size / sizeof(struct listing);
}

/* `series` must be all zeros. */
void pps_series_init(struct series *series, struct readahead *readahead);
/* Passes all blocks, which fills the catalog, and reads the snapshot records. */
pps_status pps_series_load(struct series *series);
void pps_series_free(struct series *series);

/* The place of the snapshot from which this one's tree is built. */
size_t pps_series_checkpoint(const struct series *series, size_t place);
/* Fills the timeline, once, with the snapshots from `first` up to `end`. Damage is no failure. */
pps_status pps_series_replay(struct series *series, size_t first, size_t end);
/* Words the loss of a snapshot that is not intact. */
pps_status pps_series_blame(const struct series *series, size_t place, struct failure *failure);

/* Gives a version as a reader presents it, but for its index and original. */
pps_status pps_series_describe(const struct series *series, const struct version *version,
                               bool with_range, pps_entry *entry);
/* Adds the chunks of all sound index records, and sets `*damaged` if there are others. */
pps_status pps_series_load_index(struct series *series, struct chunk_index *index, bool *damaged);
/* The memory that it holds, with the catalog's. */
uint64_t pps_series_memory(const struct series *series);

#endif
