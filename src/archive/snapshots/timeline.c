#include "archive/snapshots/timeline.h"

void pps_timeline_free(struct timeline *timeline)
{
    ARRAY_FREE(&timeline->versions);
    ARRAY_FREE(&timeline->latest);
    ARRAY_FREE(&timeline->live);
    ARRAY_FREE(&timeline->ended);
}

uint64_t pps_timeline_memory(const struct timeline *timeline)
{
    return pps_dictionary_memory(timeline->dictionary) + ARRAY_BYTES(&timeline->versions) +
           ARRAY_BYTES(&timeline->latest) + ARRAY_BYTES(&timeline->live) +
           ARRAY_BYTES(&timeline->ended);
}

/* For tables by path that hold 0, or one more than a version's number. */
static uint32_t look_up(const u32_array *table, uint32_t path)
{
    return path < table->count ? table->items[path] - 1 : NO_VERSION;
}

static bool enter(u32_array *table, uint32_t path, uint32_t number)
{
    if (!ARRAY_PAD(table, (size_t)path + 1))
        return false;
    table->items[path] = number + 1;
    return true;
}

/* Goes back among a path's versions to the last that had begun by this snapshot. */
static uint32_t go_back(const struct timeline *timeline, uint32_t number, uint32_t snapshot)
{
    while (number != NO_VERSION && version_at(timeline, number)->first > snapshot)
        number = version_at(timeline, number)->previous;
    return number;
}

uint32_t pps_timeline_find(const struct timeline *timeline, uint32_t path, uint32_t snapshot)
{
    const uint32_t number = go_back(timeline, look_up(&timeline->latest, path), snapshot);
    return number != NO_VERSION && version_at(timeline, number)->end > snapshot ? number
                                                                                : NO_VERSION;
}

/* From the last version to the first, so that no path's versions are passed twice. */
bool pps_timeline_list_targets(const struct timeline *timeline, uint32_t from, u32_array *targets)
{
    struct timeline past = *timeline;
    past.latest = (u32_array){0};
    bool listed =
        ARRAY_COPY(&past.latest, &timeline->latest) && ARRAY_PAD(targets, timeline->versions.count);
    for (size_t number = timeline->versions.count; listed && number-- > 0;) {
        const struct version *version = version_at(timeline, (uint32_t)number);
        const uint32_t snapshot = version->first > from ? version->first : from;
        listed = enter(&past.latest, version->target,
                       go_back(timeline, look_up(&past.latest, version->target), snapshot));
        targets->items[number] = pps_timeline_find(&past, version->target, snapshot);
    }
    ARRAY_FREE(&past.latest);
    return listed;
}

void pps_timeline_begin(struct timeline *timeline, uint32_t now)
{
    timeline->now = now;
    timeline->ended.count = 0;
}

bool pps_timeline_remove(struct timeline *timeline, uint32_t path)
{
    const uint32_t number = pps_timeline_find(timeline, path, timeline->now);
    if (number == NO_VERSION)
        return true;
    version_at(timeline, number)->end = timeline->now;
    return ARRAY_PUSH(&timeline->ended, number);
}

uint32_t pps_timeline_put(struct timeline *timeline, struct version version)
{
    const uint32_t current = pps_timeline_find(timeline, version.path, timeline->now);
    if (current != NO_VERSION &&
        pps_versions_equal(version_at(timeline, current), &version, timeline->store)) {
        version_at(timeline, current)->seen = timeline->now;
        return current;
    }
    const uint32_t number = (uint32_t)timeline->versions.count;
    version.first = version.seen = timeline->now;
    version.end = STILL_THERE;
    version.previous = look_up(&timeline->latest, version.path);
    if (number == NO_VERSION - 1 || !ARRAY_RESERVE(&timeline->versions, 1) ||
        !ARRAY_RESERVE(&timeline->live, 1) || !pps_timeline_remove(timeline, version.path) ||
        !enter(&timeline->latest, version.path, number))
        return NO_VERSION;
    ARRAY_PUT(&timeline->versions, version);
    ARRAY_PUT(&timeline->live, number);
    return number;
}

bool pps_timeline_sweep(struct timeline *timeline)
{
    uint32_t *live = timeline->live.items;
    size_t kept = 0;
    for (size_t place = 0; place < timeline->live.count; place++) {
        const struct version *version = version_at(timeline, live[place]);
        if (version->end == STILL_THERE && version->seen == timeline->now)
            live[kept++] = live[place];
        else if (version->end == STILL_THERE && !pps_timeline_remove(timeline, version->path))
            return false;
    }
    timeline->live.count = kept;
    return true;
}

bool pps_timeline_is_name_of(const struct timeline *timeline, const struct version *link,
                             uint32_t number)
{
    const struct version *file = number == NO_VERSION ? NULL : version_at(timeline, number);
    return file && file->type == link->target_type &&
           (version_has_contents(link) || file->shape == link->target_shape) &&
           pps_locations_equal(timeline->store, &file->location, &link->location);
}

static bool mend_link(struct timeline *timeline, struct version link, u32_array *heirs)
{
    const uint32_t target = link.target, heir = look_up(heirs, target);
    if (pps_timeline_is_name_of(timeline, &link, heir)) {
        link.target = version_at(timeline, heir)->path;
        return pps_timeline_put(timeline, link) != NO_VERSION;
    }
    link.type = link.target_type;
    link.shape = link.type == PPS_TYPE_FILE ? link.shape : link.target_shape;
    link.target = link.path;
    const uint32_t number = pps_timeline_put(timeline, link);
    return number != NO_VERSION && enter(heirs, target, number);
}

bool pps_timeline_mend_links(struct timeline *timeline)
{
    u32_array heirs = {0};
    const size_t count = timeline->live.count;
    bool mended = true;
    for (size_t place = 0; place < count && mended; place++) {
        const struct version *link = live_version(timeline, place);
        if (link->type == PPS_TYPE_HARDLINK && link->end == STILL_THERE &&
            !pps_timeline_is_name_of(timeline, link,
                                     pps_timeline_find(timeline, link->target, timeline->now)))
            mended = mend_link(timeline, *link, &heirs);
    }
    ARRAY_FREE(&heirs);
    return mended && pps_timeline_sweep(timeline);
}

bool pps_timeline_move_tree(struct timeline *timeline, struct dictionary *dictionary,
                            struct location_store *store)
{
    struct timeline moved = {dictionary, store, .now = timeline->now};
    for (size_t place = 0; place < timeline->live.count; place++) {
        struct version version = *live_version(timeline, place);
        if (!pps_version_translate(&version, timeline->dictionary, dictionary) ||
            !pps_locations_import(store, timeline->store, &version.location) ||
            pps_timeline_put(&moved, version) == NO_VERSION) {
            pps_timeline_free(&moved);
            return false;
        }
    }
    pps_timeline_free(timeline);
    *timeline = moved;
    return true;
}
