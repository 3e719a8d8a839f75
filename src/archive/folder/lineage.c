#include "archive/folder/lineage.h"

static bool add_if_missing(const struct folder *folder, const struct id *id, uint64_t number,
                           remark_array *missing)
{
    return pps_folder_has_snapshot(folder, id) || pps_folder_remark(folder, REMARK_DROPPED, id) ||
           pps_folder_remark(folder, REMARK_GIVEN_UP, id) ||
           ARRAY_PUSH(missing, (struct remark){REMARK_KEPT, *id, .number = number});
}

bool pps_lineage_list_missing(const struct folder *folder, remark_array *missing)
{
    bool fits = true;
    for (size_t place = 0; place < folder->snapshots.count; place++) {
        const struct summary *summary = &folder->snapshots.items[place].summary;
        for (size_t i = 0; i < summary->previous_count && fits; i++)
            fits = add_if_missing(folder, &summary->previous[i], summary->snapshot.number - 1,
                                  missing);
    }
    for (size_t i = 0; i < folder->remarks.count && fits; i++) {
        const struct remark *remark = &folder->remarks.items[i].remark;
        if (remark->type == REMARK_KEPT)
            fits = add_if_missing(folder, &remark->subject, remark->number, missing);
    }
    return fits;
}

bool pps_lineage_list_named(const struct folder *folder, const bool *stays,
                            struct string_table *named)
{
    for (size_t place = 0; place < folder->snapshots.count; place++) {
        const struct summary *summary = &folder->snapshots.items[place].summary;
        for (size_t i = 0; (!stays || stays[place]) && i < summary->previous_count; i++)
            if (pps_string_table_add(named, &summary->previous[i], ID_SIZE) == NO_STRING)
                return false;
    }
    return true;
}

bool pps_lineage_name_previous(const struct folder *folder, struct summary *summary, id_array *ids)
{
    struct string_table named = {0};
    bool fits = pps_lineage_list_named(folder, NULL, &named);
    for (size_t end = folder->snapshots.count; end > 0 && ids->count < UINT8_MAX && fits; end--) {
        const struct id *id = &folder->snapshots.items[end - 1].summary.id;
        if (end == folder->snapshots.count ||
            !(lineage_has(&named, id) || pps_folder_remark(folder, REMARK_KEPT, id)))
            fits = ARRAY_PUSH(ids, *id);
    }
    pps_string_table_free(&named);
    summary->previous = ids->items;
    summary->previous_count = (uint8_t)ids->count;
    return fits;
}
