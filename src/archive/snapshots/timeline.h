/* The versions of all paths, as one snapshot after another changes the tree. */
#ifndef PPS_ARCHIVE_SNAPSHOTS_TIMELINE_H
#define PPS_ARCHIVE_SNAPSHOTS_TIMELINE_H

#include "archive/snapshots/version.h"

/* All zeros, but for the first two fields, is an empty timeline. */
struct timeline {
    struct dictionary *dictionary;
    const struct location_store *store;
    uint32_t now;                   /* the snapshot that is being built */
    ARRAY(struct version) versions; /* in the order of their `first` */
    u32_array latest;               /* for each path: 0, or one more than its last version */
    u32_array live;  /* the versions in the tree, and some that have ended since a sweep */
    u32_array ended; /* the versions that `now` has ended */
};

/* Pointers into a timeline last until the next addition. */
static inline struct version *version_at(const struct timeline *timeline, uint32_t number)
{
    return &timeline->versions.items[number];
}

/* The version at this place of `live`. */
static inline struct version *live_version(const struct timeline *timeline, size_t place)
{
    return version_at(timeline, timeline->live.items[place]);
}

void pps_timeline_free(struct timeline *timeline);
uint64_t pps_timeline_memory(const struct timeline *timeline);

/* The path's version in this snapshot, or NO_VERSION. The path may be NO_STRING. */
uint32_t pps_timeline_find(const struct timeline *timeline, uint32_t path, uint32_t snapshot);

/* Whether the link is one more name of this version, which may be NO_VERSION. */
bool pps_timeline_is_name_of(const struct timeline *timeline, const struct version *link,
                             uint32_t number);

/* Starts a snapshot as a copy of the one before. */
void pps_timeline_begin(struct timeline *timeline, uint32_t now);
/* Makes this its path's version, unless that is the same already. Returns the number of whichever
 * it is, or NO_VERSION when out of memory. */
uint32_t pps_timeline_put(struct timeline *timeline, struct version version);
/* The rest return false when out of memory. */
bool pps_timeline_remove(struct timeline *timeline, uint32_t path);
/* Lists for each version that of its target, in the first snapshot from `from` on that has it. */
bool pps_timeline_list_targets(const struct timeline *timeline, uint32_t from, u32_array *targets);
/* Removes all that this snapshot has not seen. */
bool pps_timeline_sweep(struct timeline *timeline);
/* Of the hard links whose target is gone or has become another file, makes the first a file and
 * the others links to that. */
bool pps_timeline_mend_links(struct timeline *timeline);
/* Moves a swept timeline's tree to another dictionary and store, and forgets its earlier snapshots.
 * After a failure it is as it was. */
bool pps_timeline_move_tree(struct timeline *timeline, struct dictionary *dictionary,
                            struct location_store *store);

#endif
