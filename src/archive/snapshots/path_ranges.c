#include "archive/snapshots/path_ranges.h"

#include "archive/snapshots/replay.h"

static void list_path(const struct history *history, uint32_t path, path_range_fn take,
                      void *context)
{
    const struct timeline *timeline = &history->timeline;
    for (uint32_t number = timeline->latest.items[path] - 1; number != NO_VERSION;) {
        const struct version *version = version_at(timeline, number);
        const size_t end = pps_history_version_end(history, version);
        while (version->previous != NO_VERSION &&
               version_at(timeline, version->previous)->end == version->first)
            version = version_at(timeline, version->previous);
        if (version->first < end)
            take(context, dictionary_path(timeline->dictionary, path), version->first, end);
        number = version->previous;
    }
}

pps_status pps_history_list_paths(struct history *history, path_range_fn take, void *context)
{
    pps_status status = PPS_OK;
    for (size_t place = 0; place < history->items.count && status == PPS_OK;) {
        status = pps_history_replay_window(history, place, NULL, &place);
        for (uint32_t path = 0; path < history->timeline.latest.count && status == PPS_OK; path++)
            list_path(history, path, take, context);
    }
    pps_history_forget_trees(history);
    return status;
}
