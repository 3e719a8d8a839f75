#include "archive/upkeep/folder_prune.h"

#include "archive/folder/data_writer.h"
#include "archive/upkeep/folder_needs.h"
#include "archive/upkeep/folder_notes.h"
#include "util/checksum.h"
#include "util/numbers.h"

enum {
    /* Each night adds a small file. They are joined once there are many. */
    SMALL_FILE_SIZE = 2 << 20,
    MAX_SMALL_FILES = 32
};

struct file_use {
    uint64_t packed, used; /* coded bytes of its blocks, and the share of those that is needed */
    bool is_needed;        /* as a checkpoint, or as a snapshot's file */
    bool leaves;           /* what is needed of it goes into other files */
};

struct pruning {
    struct archive_output *output;
    struct folder *folder;
    const struct folder_prune_choice *choice;
    uint64_t grace;
    struct history history;
    ARRAY(bool) kept; /* by place */
    struct needs needs;
    ARRAY(struct stored_range) pieces; /* of those, by block and offset */
    ARRAY(uint64_t) used;              /* by block */
    ARRAY(struct file_use) files;
    bool lacks_bytes;
    remark_array remarks;
    struct data_writer *data;
    struct block_builder *builder;
    struct coding coding; /* of its open block */
    struct buffer packed, decoded;
    size_t copied; /* blocks, which come before the recoded ones */
    uint32_t crc;  /* of all that has been recoded */
    struct pps_upkeep *result;
};

static pps_status out_of_memory(const struct pruning *pruning)
{
    return fail_plainly(pruning->output->failure, PPS_ERROR_MEMORY);
}

static pps_status remark_on(struct pruning *pruning, enum remark_type type, struct id subject)
{
    return ARRAY_PUSH(&pruning->remarks, (struct remark){type, subject, .deadline = NO_DEADLINE})
               ? PPS_OK
               : out_of_memory(pruning);
}

/* What is needed. */

static pps_status choose_snapshots(struct pruning *pruning)
{
    const struct folder_prune_choice *choice = pruning->choice;
    const struct folder *folder = pruning->folder;
    const struct history *history = &pruning->history;
    if (!ARRAY_PAD(&pruning->kept, history->items.count + 1))
        return out_of_memory(pruning);
    uint32_t kept = 0;
    pps_status status = PPS_OK;
    for (size_t place = 0; place < history->items.count && status == PPS_OK; place++) {
        const struct folder_snapshot *snapshot = &folder->snapshots.items[place];
        const struct summary *summary = &snapshot->summary;
        const uint32_t checkpoint = pps_files_find(&folder->set, FILE_TREE, &summary->checkpoint);
        if (choice->keep && !choice->keep(choice->context, &summary->snapshot)) {
            status = remark_on(pruning, REMARK_DROPPED, summary->id);
            continue;
        }
        kept++;
        pruning->kept.items[place] = true;
        pruning->files.items[snapshot->file].is_needed = true;
        if (checkpoint != NO_FILE)
            pruning->files.items[checkpoint].is_needed = true;
    }
    if (status == PPS_OK && kept == 0 && history->items.count > 0)
        return FAIL(pruning->output->failure, PPS_ERROR_USAGE, "at least one snapshot must stay");
    return status;
}

static int compare_pieces(const void *a, const void *b)
{
    const struct stored_range *left = a, *right = b;
    return left->block != right->block ? compare_u64(left->block, right->block)
                                       : compare_u64(left->offset, right->offset);
}

static bool measure_use(struct pruning *pruning)
{
    const struct folder *folder = pruning->folder;
    if (!ARRAY_PAD(&pruning->used, folder->inventory->blocks.count))
        return false;
    for (size_t i = 0; i < pruning->needs.bytes.count; i++) {
        for (struct extent rest = pruning->needs.bytes.items[i]; rest.size > 0;) {
            struct stored_range piece;
            if (!pps_inventory_cut(folder, &rest, &piece))
                pruning->lacks_bytes = true;
            else if (ARRAY_PUSH(&pruning->pieces, piece))
                pruning->used.items[piece.block] += piece.size;
            else
                return false;
        }
    }
    ARRAY_SORT(&pruning->pieces, compare_pieces);
    for (uint32_t number = 0; number < folder->inventory->blocks.count; number++) {
        const struct stored_block *block = block_at(folder, number);
        struct file_use *use = &pruning->files.items[block->file];
        /* One more, so that a block of no coded bytes counts, and so does one unused byte. */
        const uint64_t packed = block->packed_size + 1u, used = pruning->used.items[number];
        use->packed += packed;
        use->used += used > 0 ? max_u64(packed * used / block->size, 1) : 0;
    }
    return true;
}

/* Which data files go. */

static bool has_ended(const struct folder *folder, const struct id *writer)
{
    return id_is_none(writer) || pps_folder_has_snapshot(folder, writer) ||
           pps_folder_remark(folder, REMARK_DROPPED, writer);
}

/* False when out of memory. */
static bool find_running_writers(const struct pruning *pruning, struct string_table *running)
{
    const struct folder *folder = pruning->folder;
    for (size_t file = 0; pruning->grace > 0 && file < folder->inventory->files.count; file++) {
        const struct data_file *data = &folder->inventory->files.items[file];
        if (data->has_table && data->time > folder->listed_at - (int64_t)pruning->grace &&
            !has_ended(folder, &data->writer) &&
            pps_string_table_add(running, &data->writer, ID_SIZE) == NO_STRING)
            return false;
    }
    return true;
}

static int compare_by_use(const void *a, const void *b)
{
    const struct file_use *left = *(struct file_use *const *)a,
                          *right = *(struct file_use *const *)b;
    const double difference =
        (double)left->used / (double)left->packed - (double)right->used / (double)right->packed;
    return difference != 0 ? (difference < 0 ? -1 : 1) : (left > right) - (left < right);
}

static bool choose_files(struct pruning *pruning)
{
    const struct folder *folder = pruning->folder;
    struct string_table running = {0};
    ARRAY(struct file_use *) staying = {0};
    uint64_t packed = 0, used = 0, small_files = 0;
    bool fits = find_running_writers(pruning, &running);
    for (uint32_t file = 0; file < pruning->files.count && fits; file++) {
        const struct data_file *data = &folder->inventory->files.items[file];
        struct file_use *use = &pruning->files.items[file];
        const bool is_spared = pps_string_table_find(&running, &data->writer, ID_SIZE) != NO_STRING;
        if (!data->has_table || (is_spared && use->used == 0))
            continue;
        use->leaves = !pps_inventory_is_dependable(folder, file) || use->used == 0;
        used += use->used;
        packed += use->leaves || is_spared ? use->used : use->packed;
        if (!use->leaves && !is_spared) {
            small_files += use->packed < SMALL_FILE_SIZE;
            fits = ARRAY_PUSH(&staying, use);
        }
    }
    ARRAY_SORT(&staying, compare_by_use);
    for (size_t i = 0; i < staying.count; i++) {
        struct file_use *use = staying.items[i];
        use->leaves = pruning->choice->recodes_all ||
                      (packed - used) * 100 > packed * pruning->choice->max_unused ||
                      (small_files > MAX_SMALL_FILES && use->packed < SMALL_FILE_SIZE);
        packed -= use->leaves ? use->packed - use->used : 0;
    }
    ARRAY_FREE(&staying);
    pps_string_table_free(&running);
    return fits;
}

/* Moving what is needed. */

/* Leaves the block's bytes in `decoded`. */
static pps_status decode(struct pruning *pruning, uint32_t number)
{
    return pps_inventory_decode_block(pruning->folder, number, pruning->output->workers,
                                      &pruning->packed, &pruning->decoded);
}

/* Has the bytes that come next coded as this block is. */
static pps_status code_like(struct pruning *pruning, struct stored_block block)
{
    const pps_status status = memcmp(&pruning->coding, &block.coding, sizeof block.coding) != 0
                                  ? pps_block_builder_cut(pruning->builder)
                                  : PPS_OK;
    const struct block_parameters same = {pps_candidates_like(&block.coding), .shortlist = true};
    const size_t usual = pps_archive_output_layout(pruning->output, RECORD_DATA).splitter.ceiling;
    pruning->coding = block.coding;
    pps_block_builder_choose(pruning->builder, &same, (size_t)max_u64(block.size, usual));
    return status;
}

/* A new block may start in the middle of an array, whose layout the old one has. */
static pps_status resume_array(struct pruning *pruning, const struct stored_range *first)
{
    struct block_sink *sink = pruning->output->blocks;
    const struct stored_block *block = block_at(pruning->folder, first->block);
    const struct block_draft *draft = pps_block_sink_draft(sink);
    const struct block_head head = {.size = block->size, .coding = block->coding};
    return block->coding.method != METHOD_SAMPLES || (draft && draft->data.size > 0)
               ? PPS_OK
               : pps_block_sink_resume_array(sink, &head, &pruning->packed, first->offset);
}

static pps_status recode(struct pruning *pruning, const struct stored_range *pieces, size_t count)
{
    pps_status status = decode(pruning, pieces->block);
    if (status == PPS_OK && !pruning->choice->recodes_all)
        status = code_like(pruning, *block_at(pruning->folder, pieces->block));
    if (status == PPS_OK)
        status = resume_array(pruning, pieces);
    for (size_t i = 0; i < count && status == PPS_OK; i++) {
        const uint8_t *bytes = pruning->decoded.data + pieces[i].offset;
        pruning->crc = pps_crc32(pruning->crc, bytes, (size_t)pieces[i].size);
        status = pps_data_writer_expect_moved(pruning->data, pieces[i].block,
                                              (struct extent){pieces[i].address, pieces[i].size});
        if (status == PPS_OK)
            status = pps_block_builder_store(pruning->builder, bytes, (size_t)pieces[i].size);
    }
    return status;
}

/* Reads the recoded blocks back, before any old one is retired. If they fail, the new files are
 * removed, since they would stand in for the old. */
static pps_status read_back(struct pruning *pruning)
{
    struct folder *folder = pruning->folder;
    uint32_t crc = 0;
    pps_status status = PPS_OK;
    for (size_t block = pruning->used.count + pruning->copied;
         block < folder->inventory->blocks.count && status == PPS_OK; block++) {
        status = decode(pruning, (uint32_t)block);
        crc = pps_crc32(crc, pruning->decoded.data, pruning->decoded.size);
    }
    if (status != PPS_ERROR_DAMAGED && (status != PPS_OK || crc == pruning->crc))
        return status;
    for (size_t file = pruning->files.count; file < folder->set.files.count; file++)
        (void)pps_file_remove(&folder->set, (uint32_t)file);
    return FAIL(folder->set.failure, PPS_ERROR_IO,
                "what was written does not read back, and is discarded");
}

static bool is_to_recode(const struct pruning *pruning, uint32_t number)
{
    const struct stored_block *block = block_at(pruning->folder, number);
    const uint64_t unused = block->size - pruning->used.items[number];
    const unsigned limit = block->coding.method == METHOD_STORE ? 0 : pruning->choice->max_unused;
    return pruning->choice->recodes_all || unused * 100 > (uint64_t)block->size * limit;
}

static pps_status move_block(struct pruning *pruning, const struct stored_range *pieces,
                             size_t count, bool recodes)
{
    struct folder *folder = pruning->folder;
    const uint32_t file = block_at(folder, pieces->block)->file;
    const pps_status status = recodes ? recode(pruning, pieces, count)
                                      : pps_data_writer_copy(pruning->data, pieces->block);
    pruning->copied += !recodes && status == PPS_OK;
    /* Its file stays, since no other has those bytes. */
    if (status == PPS_ERROR_DAMAGED)
        pruning->result->met_damage |= !pps_folder_is_given_up(folder, file);
    return status == PPS_OK || status == PPS_ERROR_DAMAGED
               ? pps_progress_report(pruning->output->progress, pruning->output->failure)
               : status;
}

/* Moves either the blocks that are to be recoded, or the others. */
static pps_status move_some(struct pruning *pruning, bool recodes)
{
    const struct stored_range *pieces = pruning->pieces.items;
    pps_status status = PPS_OK;
    for (size_t start = 0, end = 0; start < pruning->pieces.count && status == PPS_OK;
         start = end) {
        const uint32_t block = pieces[start].block;
        while (end < pruning->pieces.count && pieces[end].block == block)
            end++;
        if (pruning->files.items[block_at(pruning->folder, block)->file].leaves &&
            is_to_recode(pruning, block) == recodes)
            status = move_block(pruning, pieces + start, end - start, recodes);
    }
    return status;
}

static pps_status move_blocks(struct pruning *pruning)
{
    struct archive_output *output = pruning->output;
    const struct block_layout layout = pps_archive_output_layout(output, RECORD_DATA);
    pruning->data = pps_data_writer_new(pruning->folder, output->blocks, NULL);
    pruning->builder = pps_archive_output_builder(output, &layout);
    pps_status status =
        pruning->data && pruning->builder ? move_some(pruning, false) : out_of_memory(pruning);
    if (status == PPS_OK)
        status = move_some(pruning, true);
    if (status == PPS_OK)
        status = pps_block_builder_cut(pruning->builder);
    if (status == PPS_OK)
        status = pps_block_sink_drain(output->blocks);
    return status == PPS_OK ? pps_data_writer_flush(pruning->data) : status;
}

/* Retiring and deleting. */

static bool is_of_dropped_snapshot(const struct pruning *pruning, uint32_t file)
{
    const struct folder *folder = pruning->folder;
    for (size_t i = 0; i < folder->revisions.count; i++) {
        const struct id *id = &folder->revisions.items[i].summary.id;
        if (folder->revisions.items[i].file != file)
            continue;
        for (size_t remark = 0; remark < pruning->remarks.count; remark++)
            if (pruning->remarks.items[remark].type == REMARK_DROPPED &&
                id_equals(&pruning->remarks.items[remark].subject, id))
                return true;
        return pps_folder_remark(folder, REMARK_DROPPED, id);
    }
    return false;
}

/* Whether a file that was listed is of no more use, as far as can be told without reading it. */
static pps_status is_useless(struct pruning *pruning, uint32_t number, bool *is)
{
    struct folder *folder = pruning->folder;
    const struct folder_file *file = file_at(&folder->set, number);
    const struct file_use *use = &pruning->files.items[number];
    *is = false;
    if (!file->copies || use->is_needed)
        return PPS_OK;
    const pps_status status = pps_file_read_head(&folder->set, number);
    if (status != PPS_OK && status != PPS_ERROR_DAMAGED)
        return status;
    if (file->state == FILE_FOREIGN || file->state == FILE_VANISHED)
        return PPS_OK;
    if (file->kind == FILE_DATA)
        *is =
            folder->inventory->files.items[number].has_table ? use->leaves : !pruning->lacks_bytes;
    else if (file->kind == FILE_KEY)
        *is = file->state == FILE_INTERRUPTED;
    else
        *is = file->kind != FILE_NOTE || file->state == FILE_INTERRUPTED ||
              pps_folder_is_given_up(folder, number);
    return PPS_OK;
}

static pps_status retire_files(struct pruning *pruning)
{
    struct folder *folder = pruning->folder;
    pps_status status = PPS_OK;
    for (uint32_t number = 0; number < pruning->files.count && status == PPS_OK; number++) {
        const struct folder_file *file = file_at(&folder->set, number);
        bool retires = false;
        if (!pps_folder_retirement(folder, number) &&
            !(file->kind == FILE_SNAPSHOT && is_of_dropped_snapshot(pruning, number)))
            status = is_useless(pruning, number, &retires);
        if (retires)
            status = remark_on(pruning, REMARK_RETIRED, file->id);
    }
    if (status == PPS_OK)
        status = pps_notes_write(folder, pruning->grace, pruning->kept.items, &pruning->remarks);
    pruning->remarks.count = 0;
    return status == PPS_OK ? pps_inventory_update(folder) : status;
}

/* Another machine finds a block only through its file's head and table, so those are read too. */
static pps_status read_without_cache(struct pruning *pruning, uint32_t block)
{
    struct file_set *set = &pruning->folder->set;
    const uint32_t number = block_at(pruning->folder, block)->file;
    uint64_t at = FIRST_ITEM_AT;
    file_at(set, number)->state = FILE_UNREAD;
    file_at(set, number)->has_head = file_at(set, number)->is_whole = false;
    pps_status status = pps_file_read_head(set, number);
    if (status == PPS_OK)
        status = pps_file_read_item(set, number, 0, &at, &pruning->packed);
    return status == PPS_OK ? pps_inventory_read_block(pruning->folder, block, &pruning->packed)
                            : status;
}

/* Reads what stands in for these addresses. PPS_ERROR_DAMAGED: nothing sound does. `pruning->used`
 * serves to mark the blocks that have been read. */
static pps_status check_replacement(struct pruning *pruning, struct extent rest)
{
    pps_status status = PPS_OK;
    for (struct stored_range piece; rest.size > 0 && status == PPS_OK;) {
        if (!pps_inventory_cut(pruning->folder, &rest, &piece) ||
            piece.standing != STANDING_DEPENDABLE)
            return PPS_ERROR_DAMAGED;
        if (pruning->used.items[piece.block] == UINT64_MAX)
            continue;
        status = read_without_cache(pruning, piece.block);
        pruning->used.items[piece.block] = status == PPS_OK ? UINT64_MAX : 0;
        pruning->result->met_damage |= status == PPS_ERROR_DAMAGED;
    }
    return status;
}

static pps_status check_needed_of(struct pruning *pruning, struct extent range)
{
    const extent_array *needed = &pruning->needs.bytes;
    const uint64_t end = range.position + range.size;
    const size_t rank = ARRAY_RANK(needed, position, range.position);
    pps_status status = PPS_OK;
    for (size_t i = rank > 0 ? rank - 1 : 0;
         i < needed->count && needed->items[i].position < end && status == PPS_OK; i++) {
        const uint64_t from = max_u64(range.position, needed->items[i].position);
        const uint64_t to = min_u64(end, needed->items[i].position + needed->items[i].size);
        if (from < to)
            status = check_replacement(pruning, (struct extent){from, to - from});
    }
    return status;
}

static pps_status check_replacements(struct pruning *pruning, uint32_t file)
{
    const struct inventory *inventory = pruning->folder->inventory;
    const struct data_file *data = &inventory->files.items[file];
    pps_status status = PPS_OK;
    for (uint32_t number = data->first_block; number < data->end_block; number++) {
        const struct stored_block *block = block_at(pruning->folder, number);
        for (uint32_t range = block->first_range; range < block->end_range && status == PPS_OK;
             range++)
            status = check_needed_of(pruning, inventory->ranges.items[range]);
    }
    return status;
}

static pps_status remove_if_due(struct pruning *pruning, uint32_t number)
{
    struct folder *folder = pruning->folder;
    struct pps_upkeep *result = pruning->result;
    const struct folder_file *file = file_at(&folder->set, number);
    const struct remark *retirement = pps_folder_retirement(folder, number);
    const uint64_t size = pps_file_size(file);
    bool goes = file->kind == FILE_SNAPSHOT && is_of_dropped_snapshot(pruning, number);
    pps_status status = PPS_OK;
    if (!goes && retirement) {
        status = is_useless(pruning, number, &goes);
        if (goes && !pps_notes_is_due(folder, pruning->grace, retirement)) {
            const int64_t until = retirement->deadline == NO_DEADLINE
                                      ? pps_folder_now(folder) + (int64_t)pruning->grace
                                      : retirement->deadline;
            result->waiting += size;
            result->until = until > result->until ? until : result->until;
            return PPS_OK;
        }
        if (goes && file->kind == FILE_DATA)
            status = check_replacements(pruning, number);
    }
    if (status != PPS_OK || !goes)
        return status == PPS_ERROR_DAMAGED ? PPS_OK : status;
    return pps_file_remove(&folder->set, number);
}

/* Whether a listed snapshot or note could not be read. It may live on in other copies, as after
 * protect, and what it needs or has retired is unknown. */
static bool has_missed_a_file(const struct pruning *pruning)
{
    const struct folder *folder = pruning->folder;
    for (uint32_t number = 0; number < pruning->files.count; number++) {
        const struct folder_file *file = file_at(&folder->set, number);
        if (file->kind == FILE_SNAPSHOT && file->state == FILE_VANISHED)
            return true;
        if (file->kind == FILE_NOTE && !pps_folder_retirement(folder, number) &&
            !pps_folder_remark(folder, REMARK_REPEATED, &file->id) &&
            (file->state == FILE_VANISHED || file->state == FILE_DAMAGED)) {
            pruning->result->met_damage |= file->state == FILE_DAMAGED;
            return true;
        }
    }
    return false;
}

static pps_status remove_files(struct pruning *pruning)
{
    struct folder *folder = pruning->folder;
    /* A missing snapshot may yet arrive, or be brought back. */
    pruning->result->misses_snapshot = pruning->history.loss.status != PPS_OK;
    if (pruning->result->misses_snapshot || has_missed_a_file(pruning))
        return PPS_OK;
    pps_status status = ARRAY_PAD(&pruning->used, folder->inventory->blocks.count)
                            ? PPS_OK
                            : out_of_memory(pruning);
    /* Snapshots go first, so that a kill leaves none without its bytes. */
    for (enum file_kind kind = FILE_NOTE; kind >= FILE_KEY; kind--)
        for (uint32_t file = 0; file < pruning->files.count && status == PPS_OK; file++)
            if (file_at(&folder->set, file)->kind == kind)
                status = remove_if_due(pruning, file);
    return status == PPS_OK ? pps_notes_remove_repeated(folder, pruning->grace) : status;
}

static pps_status prune(struct pruning *pruning)
{
    struct history *history = &pruning->history;
    struct folder *folder = pruning->folder;
    pps_status status = pps_history_load(history);
    if (status == PPS_OK && history->lost_tail)
        return FAIL(folder->set.failure, PPS_ERROR_DAMAGED,
                    "%s; nothing can be pruned until 'pps repair' has been run on it, or a foreign "
                    "file has been moved away",
                    history->loss.message);
    if (status == PPS_OK)
        status = pps_inventory_load(folder, 0, true);
    if (status == PPS_OK)
        status = ARRAY_PAD(&pruning->files, folder->set.files.count) ? choose_snapshots(pruning)
                                                                     : out_of_memory(pruning);
    if (status == PPS_OK)
        status = pps_needs_find(&pruning->needs, history, pruning->kept.items);
    if (status == PPS_OK)
        status = pps_needs_vet(&pruning->needs, history, pruning->kept.items);
    if (status == PPS_OK && !(measure_use(pruning) && choose_files(pruning)))
        return out_of_memory(pruning);
    if (status == PPS_OK)
        status = pps_folder_begin_writing(folder, pruning->output->options, false);
    if (status == PPS_OK)
        status = move_blocks(pruning);
    if (status == PPS_OK)
        status = read_back(pruning);
    if (status == PPS_OK)
        status = retire_files(pruning);
    return status == PPS_OK ? remove_files(pruning) : status;
}

pps_status pps_folder_prune(struct archive_input *input, struct archive_output *output,
                            const struct folder_prune_choice *choice, struct pps_upkeep *result)
{
    struct pruning pruning = {output, input->folder, choice, output->options->grace,
                              .result = result};
    pps_history_init(&pruning.history, input);
    const pps_status status = prune(&pruning);
    result->size = pps_folder_size(input->folder);
    pps_block_builder_free(pruning.builder);
    pps_data_writer_free(pruning.data);
    pps_buffer_free(&pruning.packed);
    pps_buffer_free(&pruning.decoded);
    ARRAY_FREE(&pruning.remarks);
    ARRAY_FREE(&pruning.files);
    ARRAY_FREE(&pruning.used);
    ARRAY_FREE(&pruning.pieces);
    pps_needs_free(&pruning.needs);
    ARRAY_FREE(&pruning.kept);
    pps_history_free(&pruning.history);
    return status;
}
