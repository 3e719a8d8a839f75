#include "archive/snapshots/folder_run.h"

#include "archive/api/program.h"
#include "archive/folder/known_chunks.h"
#include "archive/folder/lineage.h"
#include "archive/snapshots/replay.h"
#include "archive/snapshots/tree_writer.h"
#include "util/numbers.h"

enum {
    /* For hosts that write unseen by each other, since past MAX_RUNS nothing could be read. */
    SPARE_RUNS = 1 << 12,
    /* Seconds between two looks at the folder, each of which also ends the open data file. */
    LOOK_INTERVAL = 15 * 60,
    /* Each further round means that a prune has just retired a file of this run. */
    MAX_ROUNDS = 8,
    /* Each of the fingerprints, the old indexes and the new one gets this much of the memory. */
    SHARE_OF_MEMORY = 16,
    MAX_SHARE = 256 << 20
};

struct folder_run {
    struct history *history;
    struct folder *folder;
    struct tree_target target;
    struct id id;
    uint64_t start; /* the address of its first byte */
    uint64_t share;
    struct known_chunks *known;
    struct chunk_index own;
    struct chunk at, found; /* the last answers of the finder */
    extent_array relied;
    id_array previous;
    bool follows, met_loss;
};

static pps_status out_of_memory(const struct folder_run *run)
{
    return fail_plainly(run->target.output->failure, PPS_ERROR_MEMORY);
}

pps_status pps_folder_run_new(struct folder_run **result, struct archive_output *output,
                              struct history *history)
{
    struct folder *folder = history->input->folder;
    struct folder_run *run = *result = calloc(1, sizeof *run);
    if (!run)
        return fail_plainly(output->failure, PPS_ERROR_MEMORY);
    const uint64_t limit = output->options->memory;
    run->history = history;
    run->folder = folder;
    run->target = (struct tree_target){output, folder, .checkpoint = &history->checkpoint};
    run->share = limit > 0 ? min_u64(limit / SHARE_OF_MEMORY, MAX_SHARE) : MAX_SHARE;
    pps_random(&run->id, sizeof run->id);
    pps_status status = pps_folder_begin_writing(folder, output->options,
                                                 pps_record_sink_encrypts(output->sealing));
    if (status == PPS_OK)
        status =
            pps_inventory_load(folder, (size_t)(run->share / sizeof(struct fingerprint)), true);
    if (status == PPS_OK)
        status = pps_folder_complete(folder, pps_run_address(&folder->runs, &run->id, &run->start));
    if (status != PPS_OK)
        return status;
    if (run->start / RUN_SPAN >= MAX_RUNS - SPARE_RUNS)
        return FAIL(output->failure, PPS_ERROR_LIMIT,
                    "the archive holds bytes of %d runs or more; prune it, or copy it to a new "
                    "folder with 'pps merge'",
                    MAX_RUNS - SPARE_RUNS);
    pps_folder_double_keys(folder);
    pps_record_sink_stand_by(output->sealing,
                             folder->keys->count > 0 ? &folder->keys->keys[0].secret : NULL);
    pps_block_sink_skip_to(output->blocks, (struct block_start){.position = run->start});
    run->known = pps_known_chunks_new(folder, run->share);
    run->target.data = pps_data_writer_new(folder, output->blocks, &run->id);
    if (run->target.data)
        output->budget->set_aside += pps_data_writer_memory(
            run->target.data, pps_archive_output_layout(output, RECORD_DATA).splitter.ceiling);
    return run->known && run->target.data &&
                   pps_data_writer_expect(run->target.data,
                                          (struct extent){run->start, RUN_SPAN - 1})
               ? PPS_OK
               : out_of_memory(run);
}

void pps_folder_run_free(struct folder_run *run)
{
    if (!run)
        return;
    pps_data_writer_free(run->target.data);
    pps_known_chunks_free(run->known);
    pps_chunk_index_free(&run->own);
    ARRAY_FREE(&run->relied);
    ARRAY_FREE(&run->previous);
    free(run);
}

uint64_t pps_folder_run_memory(const struct folder_run *run)
{
    return pps_chunk_index_memory(&run->own) + ARRAY_BYTES(&run->relied) +
           pps_known_chunks_memory(run->known);
}

bool pps_folder_run_met_loss(const struct folder_run *run)
{
    return run->met_loss;
}

/* Keeping what it relies on. */

static pps_status rescue(struct folder_run *run, bool *has_copied)
{
    struct folder *folder = run->folder;
    ARRAY(bool) copied = {0};
    pps_status status =
        ARRAY_PAD(&copied, folder->inventory->blocks.count) ? PPS_OK : out_of_memory(run);
    for (size_t i = 0; i < run->relied.count && status == PPS_OK; i++) {
        for (struct extent rest = run->relied.items[i]; rest.size > 0 && status == PPS_OK;) {
            struct stored_range piece;
            if (!pps_inventory_cut(folder, &rest, &piece)) {
                status = PPS_ERROR_DAMAGED;
            } else if (piece.standing != STANDING_DEPENDABLE && piece.block < copied.count &&
                       !copied.items[piece.block]) {
                *has_copied = copied.items[piece.block] = true;
                status = pps_data_writer_copy(run->target.data, piece.block);
            }
        }
    }
    ARRAY_FREE(&copied);
    if (status == PPS_ERROR_DAMAGED)
        return FAIL(folder->set.failure, PPS_ERROR_IO,
                    "bytes that the snapshot relies on were removed or lost while it was taken; "
                    "take it again");
    return status == PPS_OK ? pps_data_writer_flush(run->target.data) : status;
}

static pps_status give_way(const struct folder_run *run)
{
    return FAIL(run->folder->set.failure, PPS_ERROR_IO,
                "a prune keeps retiring the files of this snapshot");
}

static bool is_look_due(const struct folder_run *run)
{
    return pps_folder_now(run->folder) - run->folder->listed_at >= LOOK_INTERVAL;
}

/* Ends with a listing in which dependable files have all that the run relies on. */
static pps_status secure(struct folder_run *run)
{
    const struct extent own = {run->start, pps_data_writer_received(run->target.data)};
    pps_status status = pps_extents_add(&run->relied, own) ? pps_data_writer_flush(run->target.data)
                                                           : out_of_memory(run);
    pps_extents_merge(&run->relied);
    for (unsigned round = 0; round < MAX_ROUNDS && status == PPS_OK; round++) {
        bool has_copied = false;
        status = pps_folder_refresh(run->folder);
        if (status == PPS_OK)
            status = pps_inventory_update(run->folder);
        if (status == PPS_OK)
            status = rescue(run, &has_copied);
        /* A listing that took so long may show a file, but not the note that retired it. */
        if (!has_copied && (round > 0 || !is_look_due(run)))
            return status;
    }
    return status == PPS_OK ? give_way(run) : status;
}

static pps_status look_if_due(struct folder_run *run)
{
    return is_look_due(run) ? secure(run) : PPS_OK;
}

static bool is_own(const struct folder_run *run, uint64_t address)
{
    return address - run->start < RUN_SPAN;
}

static pps_status judge(void *context, struct extent extent, enum reuse_verdict *verdict)
{
    struct folder_run *run = context;
    if (!is_own(run, extent.position) && !pps_inventory_has(run->folder, extent))
        *verdict = REUSE_NO;
    else if (!is_own(run, extent.position) && !pps_extents_add(&run->relied, extent))
        return out_of_memory(run);
    return look_if_due(run);
}

struct reuse_judge pps_folder_run_judge(struct folder_run *run)
{
    return (struct reuse_judge){judge, run};
}

/* Chunks. */

static const struct chunk *chunk_at(void *context, uint64_t position)
{
    struct folder_run *run = context;
    pps_known_chunks_at(run->known, position, &run->at);
    return run->at.size > 0 ? &run->at : NULL;
}

static const struct chunk *find_chunk(void *context, const struct chunk *chunk)
{
    struct folder_run *run = context;
    const struct chunk *own = pps_chunk_index_find(&run->own, chunk);
    if (own)
        return own;
    pps_known_chunks_find(run->known, chunk, &run->found);
    return run->found.size > 0 ? &run->found : NULL;
}

/* A run that has stored more than its memory can describe finds only its later chunks again. */
static pps_status add_chunk(void *context, const struct chunk *chunk)
{
    struct folder_run *run = context;
    if (pps_chunk_index_memory(&run->own) > run->share)
        pps_chunk_index_free(&run->own);
    return pps_chunk_index_add(&run->own, chunk) &&
                   pps_data_writer_expect_chunk(run->target.data, chunk)
               ? look_if_due(run)
               : out_of_memory(run);
}

struct chunk_finder pps_folder_run_finder(struct folder_run *run)
{
    return (struct chunk_finder){chunk_at, find_chunk, add_chunk, run};
}

/* The snapshot before. */

bool pps_snapshot_covers(const pps_snapshot *snapshot, const char *path)
{
    for (size_t at = 0; at < snapshot->paths_size; at += strlen(snapshot->paths + at) + 1) {
        const char *root = snapshot->paths + at;
        const size_t length = strlen(root);
        if (strncmp(root, path, length) == 0 && (path[length] == '\0' || path[length] == '/'))
            return true;
    }
    return false;
}

/* One more than its place, or 0 for none. */
static size_t choose_parent(const struct folder_run *run, const char *path)
{
    size_t parent = 0;
    for (size_t end = run->history->items.count; end > 0; end--) {
        const pps_snapshot *snapshot = &run->history->items.items[end - 1].snapshot;
        if (strcmp(pps_snapshot_host(snapshot), run->target.output->options->host) != 0)
            continue;
        if (pps_snapshot_covers(snapshot, path))
            return end;
        parent = parent > 0 ? parent : end;
    }
    return parent;
}

/* An entry that is carried over may lie in a retired file, from which it is then copied. */
static bool can_be_kept(const struct folder *folder, const struct stored_range *piece)
{
    if (piece->standing != STANDING_READABLE)
        return piece->standing == STANDING_DEPENDABLE;
    return !pps_folder_is_given_up(folder, block_at(folder, piece->block)->file);
}

/* With `relies`, adds the tree's readable bytes to those relied on. Either way it notes losses.
 */
static pps_status survey_tree(struct folder_run *run, bool relies)
{
    const struct timeline *timeline = &run->history->timeline;
    for (size_t place = 0; place < timeline->live.count; place++) {
        const struct extent_map *map =
            location_map(timeline->store, &live_version(timeline, place)->location);
        struct extent_cursor cursor = {0};
        for (struct extent rest;
             map && pps_locations_next_extent(timeline->store, map, &cursor, &rest);) {
            for (struct stored_range piece; rest.size > 0 && !is_own(run, rest.position);) {
                run->met_loss |= !pps_inventory_cut(run->folder, &rest, &piece);
                if (relies && can_be_kept(run->folder, &piece) &&
                    !pps_extents_add(&run->relied, (struct extent){piece.address, piece.size}))
                    return out_of_memory(run);
            }
        }
    }
    return PPS_OK;
}

pps_status pps_folder_run_follow(struct folder_run *run, const char *path,
                                 const pps_snapshot **followed)
{
    if (run->follows)
        return PPS_OK;
    run->follows = true;
    const size_t end = choose_parent(run, path);
    pps_status status = end > 0 ? pps_history_replay(run->history, end - 1, end) : PPS_OK;
    if (status == PPS_OK && end > 0) {
        run->target.spent = run->folder->snapshots.items[end - 1].summary.spent;
        *followed = &run->history->items.items[end - 1].snapshot;
        run->met_loss = !run->history->items.items[end - 1].intact;
        status = survey_tree(run, false);
    }
    pps_timeline_begin(&run->history->timeline, (uint32_t)end);
    return status;
}

/* The commit. */

static bool has_dependable_checkpoint(const struct folder_run *run)
{
    const struct folder *folder = run->folder;
    const uint32_t file = pps_files_find(&folder->set, FILE_TREE, &run->target.checkpoint->id);
    return file != NO_FILE && pps_inventory_is_dependable(folder, file) &&
           pps_file_count_copies(file_at(&folder->set, file)) > 1;
}

/* A snapshot that has failed must not stay as one that lacks bytes. */
static void withdraw(struct folder_run *run)
{
    struct file_set *set = &run->folder->set;
    const struct failure cause = *set->failure;
    const struct remark dropped = {REMARK_DROPPED, run->id, .deadline = NO_DEADLINE};
    if (pps_folder_has_snapshot(run->folder, &run->id))
        (void)pps_folder_write_note(run->folder, &dropped, 1, run->target.output->options->grace);
    *set->failure = cause;
}

pps_status pps_folder_run_commit(struct folder_run *run, pps_snapshot *snapshot)
{
    struct folder *folder = run->folder;
    struct summary summary = {.id = run->id};
    /* What is carried over from the snapshot before has not been judged. */
    pps_status status = survey_tree(run, true);
    if (status == PPS_OK)
        status = pps_block_sink_drain(run->target.output->blocks);
    if (status == PPS_OK)
        status = secure(run);
    if (status != PPS_OK)
        return status;
    if (!pps_lineage_name_previous(folder, &summary, &run->previous))
        return out_of_memory(run);
    if (folder->snapshots.count > 0)
        snapshot->number =
            min_u64(ARRAY_LAST(&folder->snapshots)->summary.snapshot.number + 1, MAX_COUNT);
    pps_id_spell(&run->id, snapshot->id);
    snapshot->host = run->target.output->options->host;
    snapshot->added = folder->set.written;
    summary.snapshot = *snapshot;
    do {
        run->target.checkpoint->is_intact &= has_dependable_checkpoint(run);
        status = summary.revision < MAX_ROUNDS
                     ? pps_tree_write(&run->target, &run->history->timeline, &summary)
                     : give_way(run);
        if (status == PPS_OK)
            status = secure(run);
        summary.revision++;
    } while (status == PPS_OK && !has_dependable_checkpoint(run));
    if (status != PPS_OK)
        withdraw(run);
    *snapshot = summary.snapshot;
    run->target.output->progress->packed = folder->set.written;
    return status;
}
