#include "archive/upkeep/folder_needs.h"

#include "archive/entries/archive_output.h"
#include "archive/snapshots/replay.h"

#include <inttypes.h>

void pps_needs_free(struct needs *needs)
{
    ARRAY_FREE(&needs->bytes);
    ARRAY_FREE(&needs->is_lacking);
}

static bool is_lacking(const struct folder *folder, struct extent rest)
{
    for (struct stored_range piece; rest.size > 0;)
        if (!pps_inventory_cut(folder, &rest, &piece) || piece.standing == STANDING_DAMAGED)
            return true;
    return false;
}

/* Takes in the window of snapshots that ends at `end`. False when out of memory. */
static bool add_window(struct needs *needs, const struct history *history, size_t end)
{
    const struct timeline *timeline = &history->timeline;
    for (uint32_t number = 0; number < timeline->versions.count; number++) {
        const struct version *version = version_at(timeline, number);
        const struct extent_map *map = location_map(timeline->store, &version->location);
        struct extent_cursor cursor = {0};
        bool lacks = false;
        for (struct extent extent;
             map && pps_locations_next_extent(timeline->store, map, &cursor, &extent);) {
            if (!pps_extents_add(&needs->bytes, extent))
                return false;
            lacks = lacks || is_lacking(history->input->folder, extent);
        }
        for (size_t place = version->first; lacks && place < version->end && place < end; place++)
            needs->is_lacking.items[place] = true;
    }
    return true;
}

pps_status pps_needs_find(struct needs *needs, struct history *history, const bool *stays)
{
    bool fits = ARRAY_PAD(&needs->is_lacking, history->items.count);
    pps_status status = PPS_OK;
    for (size_t place = 0; place < history->items.count && status == PPS_OK && fits;) {
        status = pps_history_replay_window(history, place, stays, &place);
        fits = status != PPS_OK || add_window(needs, history, place);
    }
    pps_history_forget_trees(history);
    pps_extents_merge(&needs->bytes);
    return fits ? status : fail_plainly(history->input->failure, PPS_ERROR_MEMORY);
}

static bool is_given_up(const struct folder *folder, size_t place)
{
    return pps_folder_is_given_up(folder, folder->snapshots.items[place].file);
}

static bool have_same_paths(const pps_snapshot *a, const pps_snapshot *b)
{
    return a->paths_size == b->paths_size && memcmp(a->paths, b->paths, a->paths_size) == 0;
}

/* The snapshot that stays in the place of a dropped one: the last later one of its host, and with
 * its paths if there is such a one. Where there is none, the dropped one itself. */
static size_t find_successor(const struct folder *folder, const bool *stays, size_t dropped)
{
    const pps_snapshot *own = &folder->snapshots.items[dropped].summary.snapshot;
    size_t successor = dropped;
    for (size_t place = folder->snapshots.count - 1; place > dropped; place--) {
        const pps_snapshot *other = &folder->snapshots.items[place].summary.snapshot;
        if (!stays[place] || strcmp(other->host, own->host) != 0)
            continue;
        if (have_same_paths(other, own))
            return place;
        successor = successor == dropped ? place : successor;
    }
    return successor;
}

static pps_status vet_drop(const struct needs *needs, const struct folder *folder,
                           const bool *stays, size_t dropped)
{
    const size_t place = find_successor(folder, stays, dropped);
    if (place == dropped || !needs->is_lacking.items[place] || is_given_up(folder, place))
        return PPS_OK;
    return FAIL(folder->set.failure, PPS_ERROR_DAMAGED,
                "files that snapshot %" PRIu64 " needs are lost, or have yet to arrive; older ones "
                "are not pruned until a new one is taken, or 'pps repair' has been run on it",
                folder->snapshots.items[place].summary.snapshot.number);
}

pps_status pps_needs_vet(const struct needs *needs, struct history *history, const bool *stays)
{
    const struct folder *folder = history->input->folder;
    struct failure *failure = folder->set.failure;
    for (size_t place = 0; place < history->items.count; place++) {
        if (stays[place] && !history->items.items[place].intact && !is_given_up(folder, place)) {
            pps_history_blame(history, place);
            return pps_refuse_unrepaired(failure, "nothing can be pruned", failure);
        }
    }
    pps_status status = PPS_OK;
    for (size_t place = 0; place < history->items.count && status == PPS_OK; place++)
        status = stays[place] ? PPS_OK : vet_drop(needs, folder, stays, place);
    return status;
}
