#include "archive/upkeep/folder_notes.h"

#include "util/numbers.h"

enum {
    /* A note is repeated once it is this many seconds old, so that quick prunes repeat little. */
    REPEAT_AGE = 60 * 60
};

bool pps_notes_is_due(const struct folder *folder, uint64_t grace, const struct remark *remark)
{
    return remark && (grace == 0 || remark->deadline <= folder->listed_at);
}

static bool is_listed(const struct folder *folder, const struct id *id)
{
    for (enum file_kind kind = FILE_KEY; kind <= FILE_NOTE; kind++) {
        const uint32_t file = pps_files_find(&folder->set, kind, id);
        if (file != NO_FILE && file_at(&folder->set, file)->copies)
            return true;
    }
    return false;
}

/* Adds every snapshot that a listed file is or names, whether or not that file still counts. */
static bool list_mentioned(const struct folder *folder, struct string_table *mentioned)
{
    bool fits = true;
    for (size_t i = 0; i < folder->revisions.count && fits; i++) {
        const struct summary *summary = &folder->revisions.items[i].summary;
        if (!file_at(&folder->set, folder->revisions.items[i].file)->copies)
            continue;
        fits = pps_string_table_add(mentioned, &summary->id, ID_SIZE) != NO_STRING;
        for (size_t j = 0; j < summary->previous_count && fits; j++)
            fits = pps_string_table_add(mentioned, &summary->previous[j], ID_SIZE) != NO_STRING;
    }
    for (size_t i = 0; i < folder->remarks.count && fits; i++) {
        const struct remark *remark = &folder->remarks.items[i].remark;
        fits = remark->type != REMARK_KEPT ||
               pps_string_table_add(mentioned, &remark->subject, ID_SIZE) != NO_STRING;
    }
    return fits;
}

/* Remarks on kept snapshots are made anew for each note. */
static bool still_matters(const struct folder *folder, uint64_t grace,
                          const struct string_table *mentioned, const struct remark *remark)
{
    if (remark->type == REMARK_KEPT)
        return false;
    if (remark->type == REMARK_REPEATED)
        return is_listed(folder, &remark->subject);
    return !pps_notes_is_due(folder, grace,
                             pps_folder_remark(folder, remark->type, &remark->subject)) ||
           is_listed(folder, &remark->subject) || lineage_has(mentioned, &remark->subject);
}

static int compare_remarks(const void *a, const void *b)
{
    const struct remark *left = a, *right = b;
    int order = id_compare(&left->subject, &right->subject);
    order = order != 0 ? order : compare_u64(left->type, right->type);
    return order != 0 ? order
                      : (left->deadline > right->deadline) - (left->deadline < right->deadline);
}

static void drop_repeats(remark_array *remarks)
{
    size_t kept = 0;
    ARRAY_SORT(remarks, compare_remarks);
    for (size_t i = 0; i < remarks->count; i++) {
        const struct remark *last = kept > 0 ? &remarks->items[kept - 1] : NULL;
        if (!last || last->type != remarks->items[i].type ||
            !id_equals(&last->subject, &remarks->items[i].subject))
            remarks->items[kept++] = remarks->items[i];
    }
    remarks->count = kept;
}

static bool is_to_repeat(const struct folder *folder, uint64_t grace,
                         const struct noted_remark *noted)
{
    const struct folder_file *note = file_at(&folder->set, noted->note);
    return note->copies && !pps_folder_remark(folder, REMARK_REPEATED, &note->id) &&
           (grace == 0 || noted->time <= folder->listed_at - (int64_t)min_u64(grace, REPEAT_AGE));
}

/* Sets `*is_news` if a remark is forgotten, or gets a deadline. False when out of memory. */
static bool repeat_notes(const struct folder *folder, uint64_t grace, remark_array *remarks,
                         bool *is_news)
{
    struct string_table mentioned = {0};
    bool fits = list_mentioned(folder, &mentioned);
    for (size_t i = 0; i < folder->remarks.count && fits; i++) {
        const struct noted_remark *noted = &folder->remarks.items[i];
        const struct remark *remark = &noted->remark;
        if (!is_to_repeat(folder, grace, noted))
            continue;
        const bool matters = still_matters(folder, grace, &mentioned, remark);
        *is_news |= remark->deadline == NO_DEADLINE ||
                    (!matters && remark->type != REMARK_REPEATED && remark->type != REMARK_KEPT);
        fits = (!matters || ARRAY_PUSH(remarks, *remark)) &&
               ARRAY_PUSH(remarks,
                          (struct remark){REMARK_REPEATED, file_at(&folder->set, noted->note)->id,
                                          .deadline = NO_DEADLINE});
    }
    pps_string_table_free(&mentioned);
    return fits;
}

static bool name_unnamed(const struct folder *folder, const bool *stays, remark_array *remarks)
{
    struct string_table named = {0};
    bool fits =
        pps_lineage_list_named(folder, stays, &named) && pps_lineage_list_missing(folder, remarks);
    for (size_t place = 0; place < folder->snapshots.count && fits; place++) {
        const struct summary *summary = &folder->snapshots.items[place].summary;
        if (stays[place] && !lineage_has(&named, &summary->id))
            fits = ARRAY_PUSH(remarks, (struct remark){REMARK_KEPT, summary->id,
                                                       .number = summary->snapshot.number});
    }
    pps_string_table_free(&named);
    return fits;
}

pps_status pps_notes_write(struct folder *folder, uint64_t grace, const bool *stays,
                           remark_array *remarks)
{
    bool is_news = remarks->count > 0;
    /* After a stall, other prunes may have dropped and forgotten what the listing showed. */
    if (!folder_has_stalled(folder, folder->listed_at, grace) &&
        !(repeat_notes(folder, grace, remarks, &is_news) && name_unnamed(folder, stays, remarks)))
        return fail_plainly(folder->set.failure, PPS_ERROR_MEMORY);
    drop_repeats(remarks);
    return is_news ? pps_folder_write_note(folder, remarks->items, remarks->count, grace) : PPS_OK;
}

pps_status pps_notes_remove_repeated(struct folder *folder, uint64_t grace)
{
    pps_status status = PPS_OK;
    for (uint32_t number = 0; number < folder->set.files.count && status == PPS_OK; number++) {
        const struct folder_file *file = file_at(&folder->set, number);
        if (file->kind == FILE_NOTE &&
            pps_notes_is_due(folder, grace, pps_folder_remark(folder, REMARK_REPEATED, &file->id)))
            status = pps_file_remove(&folder->set, number);
    }
    return status;
}
