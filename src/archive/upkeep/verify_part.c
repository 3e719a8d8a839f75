#include "archive/upkeep/verify_part.h"

#include "archive/folder/check.h"
#include "archive/snapshots/index_checker.h"
#include "archive/snapshots/replay.h"

enum {
    MIN_HASHED_BLOCKS = 16 /* for each part */
};

struct part_check {
    struct archive_input *input;
    struct check_part part;
    struct history history;
    struct walker *walker; /* of the outer archive */
    bool is_sealed;        /* so the blocks of an encrypted archive are out of reach */
    ARRAY(bool) chosen;    /* by block */
    struct buffer payload;
};

static pps_status out_of_memory(const struct part_check *check)
{
    return fail_plainly(check->input->failure, PPS_ERROR_MEMORY);
}

static pps_status check_names(struct part_check *check)
{
    struct history *history = &check->history;
    pps_status status = PPS_OK;
    for (size_t place = 0; place < history->items.count && status == PPS_OK;)
        status = pps_history_replay_window(history, place, NULL, &place);
    for (size_t place = 0; place < history->items.count && status == PPS_OK; place++)
        if (!history->items.items[place].intact)
            status = pps_history_blame(history, place);
    const history_record_array *records = pps_block_scanner_history(check->input->scanner);
    for (size_t i = 0; i < records->count && status == PPS_OK; i++)
        if (records->items[i].type == RECORD_INDEX)
            status = pps_block_store_load_record(check->input->store, records->items[i].payload,
                                                 &check->payload, check->input->failure);
    return status;
}

static pps_status find_blocks(struct part_check *check)
{
    enum archive_kind kind = ARCHIVE_UNDECIDED;
    pps_status status = pps_archive_input_probe(check->input, &kind);
    if (status == PPS_OK)
        status = kind == ARCHIVE_OF_SNAPSHOTS ? pps_history_load(&check->history)
                                              : pps_history_scan_blocks(&check->history);
    if (status == PPS_OK && check->history.loss.status != PPS_OK)
        return fail_as(check->input->failure, &check->history.loss);
    return status == PPS_OK ? check_names(check) : status;
}

/* Times are numbers of blocks. */
static bool choose_blocks(struct part_check *check, bool decodes)
{
    const struct archive_input *input = check->input;
    const size_t count = pps_block_count(input->table);
    const bool by_hash = count / check->part.count >= MIN_HASHED_BLOCKS;
    bool fits = ARRAY_PAD(&check->chosen, count + 1);
    for (size_t block = 0; block < count && fits; block++) {
        const struct block_info *info = pps_block_info(input->table, block);
        check->chosen.items[block] =
            info->head.size > 0 && part_takes(check->part, by_hash ? info->packed.hash : block);
        if (decodes && check->chosen.items[block])
            fits = pps_block_store_plan(input->store, block, info->head.size, block);
    }
    return fits;
}

static pps_status decode_block(struct part_check *check, size_t block,
                               struct index_checker *checker)
{
    const struct archive_input *input = check->input;
    const uint64_t end = block_end(pps_block_info(input->table, block));
    uint8_t last;
    size_t size = sizeof last;
    pps_block_store_advance(input->store, block);
    const pps_status status = pps_block_store_read(input->store, (struct extent){end - 1, 1}, NULL,
                                                   &last, &size, input->failure);
    return status == PPS_OK ? pps_index_checker_advance(checker, end) : status;
}

static pps_status check_blocks(struct part_check *check, bool decodes)
{
    const struct archive_input *input = check->input;
    struct index_checker *checker =
        choose_blocks(check, decodes) ? pps_index_checker_new(&check->history, check->chosen.items)
                                      : NULL;
    pps_status status = checker ? PPS_OK : out_of_memory(check);
    for (size_t block = 0; block < pps_block_count(input->table) && status == PPS_OK; block++) {
        if (!check->chosen.items[block])
            continue;
        status = decodes ? decode_block(check, block, checker)
                         : pps_block_store_take_packed(input->store, block, &check->payload,
                                                       input->failure);
        if (status == PPS_OK)
            status = pps_progress_report(input->progress, input->failure);
    }
    pps_index_checker_free(checker);
    return status;
}

static pps_status visit_outer(void *context, const struct record *record)
{
    struct part_check *check = context;
    return (check->is_sealed || is_parity_record(record->type)) &&
                   part_takes(check->part, record->hash)
               ? pps_walker_load(check->walker, record, &check->payload)
               : PPS_OK;
}

/* Checks the records that reading the blocks does not lead to. */
static pps_status check_outer(struct part_check *check, struct storage *storage)
{
    struct archive_input *input = check->input;
    check->is_sealed =
        pps_archive_input_is_encrypted(input) && !pps_archive_input_sealing(input)->has_key;
    check->walker = pps_walker_new(storage, false, input->failure);
    pps_status status =
        check->walker
            ? pps_walk(check->walker, &(struct record_visitor){visit_outer, .context = check})
            : out_of_memory(check);
    if (status == PPS_END)
        status = pps_walker_totals(check->walker)->has_surplus
                     ? PPS_ERROR_DAMAGED
                     : pps_archive_input_tell_outer_damage(input);
    pps_walker_free(check->walker);
    return status == PPS_OK ? pps_archive_input_tell_bad_sector(input) : status;
}

/* Every part checks all trees, and that no byte of them lies in a file that is gone. */
static pps_status check_folder(struct part_check *check, bool decodes)
{
    struct archive_input *input = check->input;
    struct history *history = &check->history;
    pps_status status = pps_archive_input_unlock(input);
    if (status == PPS_OK)
        status = pps_folder_check(input->folder, check->part, decodes ? input->workers : NULL);
    if (status == PPS_OK)
        status = pps_archive_input_tell_outer_damage(input);
    if (status == PPS_OK)
        status = pps_history_load(history);
    if (status == PPS_OK && history->loss.status != PPS_OK)
        return fail_as(input->failure, &history->loss);
    for (size_t place = 0, end; place < history->items.count && status == PPS_OK; place = end) {
        status = pps_history_replay_window(history, place, NULL, &end);
        for (; place < end && status == PPS_OK; place++)
            status = history->items.items[place].intact ? PPS_OK : PPS_ERROR_DAMAGED;
        for (uint32_t number = 0; number < history->timeline.versions.count && status == PPS_OK;
             number++)
            if (pps_catalog_condition(input->catalog,
                                      &version_at(&history->timeline, number)->location) !=
                CONDITION_SOUND)
                status = PPS_ERROR_DAMAGED;
    }
    return status;
}

static pps_status check_file(struct part_check *check, struct storage *storage, bool decodes)
{
    pps_status status = find_blocks(check);
    if (status == PPS_OK)
        status = check_blocks(check, decodes);
    return status == PPS_OK ? check_outer(check, storage) : status;
}

pps_status pps_verify_part(struct sequential_reader *reader, struct storage *storage,
                           struct check_part part, bool decodes)
{
    struct part_check check = {pps_sequential_reader_input(reader), .part = part};
    pps_history_init(&check.history, check.input);
    const pps_status status =
        storage->folder ? check_folder(&check, decodes) : check_file(&check, storage, decodes);
    pps_buffer_free(&check.payload);
    ARRAY_FREE(&check.chosen);
    pps_history_free(&check.history);
    return status;
}
