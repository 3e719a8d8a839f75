#include "archive/snapshots/carry.h"

struct carry {
    struct history *history;
    const struct string_table *kept;
    struct string_table parents; /* of the paths that have been added */
    struct string_table refused;
    pps_entry entry;
};

/* Whether the table has the path, or a folder above it. */
static bool lies_within(const struct string_table *table, const char *path)
{
    for (size_t size = 0;; size++) {
        const bool ends = path[size] == '\0';
        if ((ends || path[size] == '/') && pps_string_table_find(table, path, size) != NO_STRING)
            return true;
        if (ends)
            return false;
    }
}

static bool is_candidate(const struct carry *carry, const struct version *version)
{
    const struct timeline *timeline = &carry->history->timeline;
    return version->end == STILL_THERE && version->seen != timeline->now &&
           version->location.state == LOCATION_WHOLE &&
           lies_within(carry->kept, dictionary_path(timeline->dictionary, version->path));
}

/* Nothing stays below what is no longer a folder, and only a folder stays above what was added. */
static bool has_room(const struct carry *carry, const struct version *version, const char *path)
{
    const struct timeline *timeline = &carry->history->timeline;
    for (const char *slash = strchr(path, '/'); slash; slash = strchr(slash + 1, '/')) {
        const uint32_t folder =
            pps_string_table_find(&timeline->dictionary->paths, path, (size_t)(slash - path));
        const uint32_t above = pps_timeline_find(timeline, folder, timeline->now);
        if (above != NO_VERSION && version_at(timeline, above)->first == timeline->now &&
            version_at(timeline, above)->type != PPS_TYPE_DIRECTORY)
            return false;
    }
    return version->type == PPS_TYPE_DIRECTORY ||
           pps_string_table_find(&carry->parents, path, strlen(path)) == NO_STRING;
}

static bool note_parents(struct carry *carry, const char *path)
{
    for (const char *slash = strchr(path, '/'); slash; slash = strchr(slash + 1, '/'))
        if (pps_string_table_add(&carry->parents, path, (size_t)(slash - path)) == NO_STRING)
            return false;
    return true;
}

/* Fills `parents` and `refused`. False when out of memory. */
static bool survey(struct carry *carry, pps_select_fn select, void *context)
{
    const struct timeline *timeline = &carry->history->timeline;
    for (size_t place = 0; place < timeline->live.count; place++) {
        const struct version *version = live_version(timeline, place);
        const char *path = dictionary_path(timeline->dictionary, version->path);
        if (version->end == STILL_THERE && version->seen == timeline->now &&
            !note_parents(carry, path))
            return false;
        if (!select || !is_candidate(carry, version))
            continue;
        if (pps_history_describe(carry->history, version, false, &carry->entry) != PPS_OK ||
            (!select(context, &carry->entry) &&
             pps_string_table_add(&carry->refused, path, strlen(path)) == NO_STRING))
            return false;
    }
    return true;
}

pps_status pps_carry_paths(struct history *history, const struct string_table *paths,
                           pps_select_fn select, void *context)
{
    if (paths->ends.count == 0)
        return PPS_OK;
    struct carry carry = {history, .kept = paths};
    struct timeline *timeline = &history->timeline;
    const bool is_surveyed = survey(&carry, select, context);
    for (size_t place = 0; is_surveyed && place < timeline->live.count; place++) {
        struct version *version = live_version(timeline, place);
        const char *path = dictionary_path(timeline->dictionary, version->path);
        if (is_candidate(&carry, version) && has_room(&carry, version, path) &&
            !lies_within(&carry.refused, path))
            version->seen = timeline->now;
    }
    pps_string_table_free(&carry.parents);
    pps_string_table_free(&carry.refused);
    pps_entry_release(&carry.entry);
    return is_surveyed ? PPS_OK : fail_plainly(history->input->failure, PPS_ERROR_MEMORY);
}
