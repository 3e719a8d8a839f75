#include "archive/upkeep/folder_repair.h"

#include "archive/folder/image.h"
#include "archive/folder/lineage.h"
#include "archive/storage/memory.h"
#include "archive/upkeep/folder_needs.h"
#include "archive/upkeep/mend.h"

#include <inttypes.h>

pps_status pps_folder_duplicate(struct file_set *source, const struct folder_calls *calls)
{
    struct file_set target = {*calls, source->keys, .failure = source->failure};
    struct buffer image = {0};
    pps_status status = pps_files_list(&target);
    if (status == PPS_OK && (target.files.count > 0 || target.has_strangers))
        status = FAIL(source->failure, PPS_ERROR_USAGE,
                      "a folder is repaired in its place, or into a new or empty one");
    for (uint32_t file = 0; file < source->files.count; file++) {
        for (unsigned copy = 0; copy < MAX_COPIES && status == PPS_OK; copy++)
            if (has_copy(file_at(source, file), copy) &&
                (status = pps_copy_load(source, file, copy, &image)) == PPS_OK)
                status = pps_copy_import(&target, file_at(source, file), copy, &image);
    }
    pps_buffer_free(&image);
    pps_files_free(&target);
    return status;
}

/* Makes a copy sound if its recovery records allow, or if all its items hold. */
static pps_status mend_image(struct buffer *image, bool *is_mended, struct failure *failure)
{
    struct mended_copy *mended = malloc(sizeof *mended);
    if (!mended)
        return fail_plainly(failure, PPS_ERROR_MEMORY);
    struct memory_storage source, copy;
    struct buffer result = {0};
    struct alignment alignment = {0};
    struct progress unseen = {0};
    *mended =
        (struct mended_copy){pps_memory_storage_open(&source, image),
                             pps_memory_storage_open(&copy, &result), &unseen, .failure = failure};
    pps_status status = pps_realign(&alignment, mended->source, failure);
    if (status == PPS_OK)
        status = pps_mend(mended, &alignment);
    result.size = status == PPS_OK ? pps_image_survey(&result).body_size : 0;
    *is_mended = result.size > 0;
    if (*is_mended) {
        buffer_swap(image, &result);
        status = pps_image_finish(
            image, alignment.parts.count > 0 ? alignment.parts.items[0].plan.percent : 0, failure);
    }
    pps_alignment_free(&alignment);
    pps_buffer_free(&result);
    free(mended);
    return status == PPS_ERROR_FOREIGN ? PPS_OK : status;
}

/* The copies of one file. */
struct copies {
    struct buffer good; /* empty where none is sound or can be mended */
    struct buffer image;
    unsigned sound;                  /* bit n: copy n is */
    unsigned recoveries[MAX_COPIES]; /* of those */
};

static void free_copies(struct copies *copies)
{
    pps_buffer_free(&copies->good);
    pps_buffer_free(&copies->image);
}

static pps_status read_copies(struct file_set *set, uint32_t number, struct copies *copies)
{
    const struct folder_file *file = file_at(set, number);
    pps_status status = PPS_OK;
    buffer_clear(&copies->good);
    copies->sound = 0;
    for (unsigned copy = 0; copy < MAX_COPIES && status == PPS_OK; copy++) {
        if (!has_copy(file, copy) ||
            (status = pps_copy_load(set, number, copy, &copies->image)) != PPS_OK)
            continue;
        const struct image_survey survey = pps_image_survey(&copies->image);
        bool is_good = survey.is_sound;
        /* Completing the file of a killed run would commit what that run never checked. */
        const bool is_interrupted = survey.is_cut && file->copies == 1 && file->kind != FILE_DATA;
        if (!is_good && copies->good.size == 0 && !is_interrupted)
            status = mend_image(&copies->image, &is_good, set->failure);
        if (!is_good || !pps_copy_is_of(&copies->image, file))
            continue;
        copies->sound |= (unsigned)survey.is_sound << copy;
        copies->recoveries[copy] = survey.recovery;
        buffer_swap(&copies->good, &copies->image);
    }
    return status;
}

/* Another command may have taken a new copy for a killed writer's, or an old one for surplus. */
static pps_status check_staying(struct file_set *set, uint32_t number, unsigned staying,
                                struct buffer *image)
{
    const unsigned copy = (unsigned)__builtin_ctz(staying);
    const pps_status status = pps_copy_load(set, number, copy, image);
    if (status != PPS_OK || pps_image_survey(image).is_sound)
        return status;
    return FAIL(set->failure, PPS_ERROR_IO, "%s does not read back, so the other copies stay",
                pps_file_name(file_at(set, number), copy).text);
}

/* The bit of the sound copy that always stays of a snapshot or a note. Another host may see the
 * removals before the new copies, and must not overlook such a file. */
static unsigned anchor_of(const struct folder_file *file, unsigned sound)
{
    if (file->kind == FILE_NOTE && sound >> VOUCHING_COPY & 1)
        return 1u << VOUCHING_COPY;
    return file->kind == FILE_NOTE || file->kind == FILE_SNAPSHOT ? sound & -sound : 0;
}

/* Adds copies of the good one until those and the ones in `fit` are enough, and then removes the
 * others. */
static pps_status renew(struct file_set *set, uint32_t number, struct copies *copies, unsigned fit,
                        uint64_t *written)
{
    const struct folder_file *file = file_at(set, number);
    const unsigned leaving = file->copies & ~fit & ~anchor_of(file, copies->sound);
    const int wanted = file->kind == FILE_DATA ? 1 : 2;
    pps_status status = PPS_OK;
    for (int count = __builtin_popcount(fit); count < wanted && status == PPS_OK; count++) {
        status = pps_copy_add(set, number, &copies->good);
        *written += copies->good.size;
    }
    if (status == PPS_OK && leaving)
        status = check_staying(set, number, file->copies & ~leaving, &copies->image);
    for (unsigned copy = 0; copy < MAX_COPIES && status == PPS_OK; copy++)
        if (leaving >> copy & 1)
            status = pps_copy_remove(set, number, copy);
    return status;
}

static pps_status report(struct file_set *set, uint32_t file, struct progress *progress)
{
    progress->packed += pps_file_size(file_at(set, file));
    return pps_progress_report(progress, set->failure);
}

/* What a later release wrote would look damaged here, and be rewritten into something else. */
static pps_status check_supported(struct file_set *set)
{
    for (uint32_t file = 0; file < set->files.count; file++) {
        const pps_status status = pps_file_read_head(set, file);
        if (status != PPS_OK && status != PPS_ERROR_DAMAGED)
            return status;
    }
    return PPS_OK;
}

pps_status pps_folder_mend(struct file_set *set, struct progress *progress, uint64_t *mended)
{
    struct copies copies = {0};
    pps_status status = check_supported(set);
    for (uint32_t file = 0; file < set->files.count && status == PPS_OK; file++) {
        status = read_copies(set, file, &copies);
        if (status == PPS_OK && copies.good.size > 0)
            status = renew(set, file, &copies, copies.sound, mended);
        if (status == PPS_OK)
            status = report(set, file, progress);
    }
    free_copies(&copies);
    return status;
}

static pps_status protect_file(struct file_set *set, uint32_t number, struct copies *copies,
                               unsigned percent)
{
    const struct image_survey good = pps_image_survey(&copies->good);
    uint64_t written = 0;
    unsigned fit = copies->sound;
    for (unsigned copy = 0; copy < MAX_COPIES; copy++)
        fit &= ~((unsigned)(copies->recoveries[copy] != percent) << copy);
    pps_status status = PPS_OK;
    if (good.recovery != percent) {
        copies->good.size = good.body_size;
        status = pps_image_finish(&copies->good, percent, set->failure);
    }
    return status == PPS_OK ? renew(set, number, copies, fit, &written) : status;
}

pps_status pps_folder_protect(struct file_set *set, struct progress *progress, unsigned percent)
{
    struct copies copies = {0};
    pps_status status = check_supported(set);
    for (uint32_t number = 0; number < set->files.count && status == PPS_OK; number++) {
        const struct folder_file *file = file_at(set, number);
        status = read_copies(set, number, &copies);
        if (status == PPS_OK && copies.good.size > 0)
            status = protect_file(set, number, &copies, percent);
        else if (status == PPS_OK && !pps_image_survey(&copies.image).is_cut)
            status = FAIL(set->failure, PPS_ERROR_DAMAGED, "%s is damaged, and cannot be protected",
                          pps_file_name(file, pps_file_first_copy(file)).text);
        if (status == PPS_OK)
            status = report(set, number, progress);
    }
    free_copies(&copies);
    return status;
}

/* Giving up. These functions return false when out of memory. */

static bool give_up_on(const struct folder *folder, uint32_t number, remark_array *remarks)
{
    const struct id *id = &file_at(&folder->set, number)->id;
    return pps_folder_is_given_up(folder, number) ||
           ARRAY_PUSH(remarks, (struct remark){REMARK_GIVEN_UP, .subject = *id});
}

static bool list_losses(const struct history *history, const struct needs *needs,
                        remark_array *remarks)
{
    const struct folder *folder = history->input->folder;
    bool fits = pps_lineage_list_missing(folder, remarks);
    for (uint32_t number = 0; number < folder->set.files.count && fits; number++) {
        const struct folder_file *file = file_at(&folder->set, number);
        /* A data file that has lost its end looks interrupted, but a cache may know it as whole. */
        const bool lacks_end = file->state == FILE_INTERRUPTED && file->kind == FILE_DATA;
        if (file->copies && (file->state == FILE_DAMAGED || lacks_end) && file->kind != FILE_KEY)
            fits = give_up_on(folder, number, remarks);
    }
    for (size_t place = 0; place < history->items.count && fits; place++)
        if (!history->items.items[place].intact || needs->is_lacking.items[place])
            fits = give_up_on(folder, folder->snapshots.items[place].file, remarks);
    for (size_t i = 0; i < remarks->count; i++)
        remarks->items[i] =
            (struct remark){REMARK_GIVEN_UP, remarks->items[i].subject, .deadline = NO_DEADLINE};
    return fits;
}

static pps_status tell_first_loss(const struct history *history, const struct needs *needs)
{
    const struct folder *folder = history->input->folder;
    struct failure *failure = history->input->failure;
    if (folder->faults.count > 0 || history->loss.status != PPS_OK)
        return FAIL(failure, PPS_ERROR_DAMAGED, "not all can be mended: %s",
                    folder->faults.count > 0 ? folder->faults.items[0].message
                                             : history->loss.message);
    for (size_t place = 0; place < history->items.count; place++)
        if (!history->items.items[place].intact || needs->is_lacking.items[place])
            return FAIL(failure, PPS_ERROR_DAMAGED,
                        "not all can be mended: snapshot %" PRIu64 " needs files that are lost or "
                        "damaged",
                        history->items.items[place].snapshot.number);
    return PPS_OK;
}

pps_status pps_folder_give_up(struct archive_input *input, struct archive_output *output)
{
    struct folder *folder = input->folder;
    if (folder_is_locked(folder))
        return folder->faults.count == 0
                   ? PPS_OK
                   : FAIL(output->failure, PPS_ERROR_DAMAGED,
                          "not all can be mended: %s; repair it with its passphrase, so that "
                          "snapshots store anew what is lost",
                          folder->faults.items[0].message);
    struct history history;
    struct needs needs = {0};
    remark_array remarks = {0};
    pps_history_init(&history, input);
    pps_status status = pps_history_load(&history);
    if (status == PPS_OK)
        status = pps_needs_find(&needs, &history, NULL);
    if (status == PPS_OK && !list_losses(&history, &needs, &remarks))
        status = fail_plainly(output->failure, PPS_ERROR_MEMORY);
    if (status == PPS_OK && remarks.count > 0)
        status = pps_folder_begin_writing(folder, output->options, false);
    if (status == PPS_OK && remarks.count > 0)
        status =
            pps_folder_write_note(folder, remarks.items, remarks.count, output->options->grace);
    if (status == PPS_OK)
        status = tell_first_loss(&history, &needs);
    ARRAY_FREE(&remarks);
    pps_needs_free(&needs);
    pps_history_free(&history);
    return status;
}
