#include "archive/upkeep/folder_notes.h"

#include "util/numbers.h"

enum {
    /* A note is repeated once it is this many seconds old, so that quick prunes repeat little. */
    REPEAT_AGE = 60 * 60
};

int64_t pps_notes_deadline(const struct folder *folder, uint64_t grace)
{
    return pps_folder_now(folder) + (int64_t)grace;
}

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

static bool is_named(const struct folder *folder, const struct id *snapshot)
{
    for (size_t i = 0; i < folder->revisions.count; i++) {
        const struct folder_snapshot *revision = &folder->revisions.items[i];
        const struct id previous = pps_folder_previous(folder, revision->summary.previous);
        if (file_at(&folder->set, revision->file)->copies &&
            (id_equals(&revision->summary.id, snapshot) || id_equals(&previous, snapshot) ||
             id_equals(&revision->summary.previous, snapshot)))
            return true;
    }
    return false;
}

static bool still_matters(const struct folder *folder, uint64_t grace, const struct remark *remark)
{
    if (remark->type == REMARK_REPEATED)
        return is_listed(folder, &remark->subject);
    return !pps_notes_is_due(folder, grace, remark) || is_listed(folder, &remark->subject) ||
           (remark->type != REMARK_RETIRED && is_named(folder, &remark->subject));
}

static int compare_remarks(const void *a, const void *b)
{
    const struct remark *left = a, *right = b;
    int order = id_compare(&left->subject, &right->subject);
    order = order != 0 ? order : compare_u64(left->type, right->type);
    return order != 0 ? order
                      : (left->deadline < right->deadline) - (left->deadline > right->deadline);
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

pps_status pps_notes_write(struct folder *folder, uint64_t grace, remark_array *remarks)
{
    const int64_t deadline = pps_notes_deadline(folder, grace);
    const size_t own = remarks->count;
    bool fits = true, forgets = false;
    for (size_t i = 0; i < folder->remarks.count && fits; i++) {
        const struct noted_remark *noted = &folder->remarks.items[i];
        struct remark remark = noted->remark;
        if (!is_to_repeat(folder, grace, noted))
            continue;
        /* The remarks that lead on from this one may be forgotten. */
        if (remark.type == REMARK_DROPPED)
            remark.other = pps_folder_previous(folder, remark.other);
        const bool matters = still_matters(folder, grace, &remark);
        forgets |= !matters && remark.type != REMARK_REPEATED;
        fits = (!matters || ARRAY_PUSH(remarks, remark)) &&
               ARRAY_PUSH(remarks,
                          (struct remark){REMARK_REPEATED, file_at(&folder->set, noted->note)->id,
                                          .deadline = deadline});
    }
    if (!fits)
        return fail_plainly(folder->set.failure, PPS_ERROR_MEMORY);
    for (size_t i = 0; i < own; i++)
        if (remarks->items[i].type == REMARK_DROPPED)
            remarks->items[i].other = pps_folder_previous(folder, remarks->items[i].other);
    drop_repeats(remarks);
    return own > 0 || forgets ? pps_folder_write_note(folder, remarks->items, remarks->count)
                              : PPS_OK;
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
