#include "archive/entries/archive_input.h"

#include "archive/folder/check.h"
#include "archive/sealing/inner_storage.h"
#include "archive/storage/view.h"

struct open_input {
    struct archive_input parts;
    pps_options options;
    enum input_flags flags;
    struct memory_budget budget;
    struct progress progress;
    struct view archive;
    struct walker *outer;
    /* Of an encrypted archive. */
    bool is_encrypted;
    struct unsealer *unsealer;
    struct storage *inner;
    bool told_outer_damage, told_bad_sector;
    bool is_unlocked, is_probed;
    bool is_over; /* its key is lost, so it has no blocks */
    enum archive_kind kind;
    struct walk_totals folder_totals;
    size_t faults_told;
    struct failure refusal; /* of the whole archive */
};

static struct open_input *self_of(struct archive_input *input)
{
    return (struct open_input *)input;
}

static const struct open_input *look_at(const struct archive_input *input)
{
    return (const struct open_input *)input;
}

/* Replaces the scanner with one for `walker`, which may be null. False when out of memory. */
static bool scan_with(struct open_input *self, struct walker *walker)
{
    struct archive_input *parts = &self->parts;
    const struct scanner_setup setup = {.walker = walker,
                                        .table = parts->table,
                                        .store = parts->store,
                                        .workers = parts->workers,
                                        .checks = self->options.check,
                                        .failure = parts->failure};
    struct block_scanner *scanner = walker ? pps_block_scanner_new(&setup) : NULL;
    if (!scanner) {
        pps_walker_free(walker);
        return false;
    }
    pps_block_scanner_free(parts->scanner);
    parts->scanner = scanner;
    parts->walker = walker;
    pps_block_store_attach(parts->store, pps_walker_storage(walker));
    return true;
}

struct archive_input *pps_archive_input_new(struct storage *storage, const pps_options *options,
                                            enum input_flags flags, struct failure *failure)
{
    struct open_input *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    struct archive_input *parts = &self->parts;
    self->options = *options;
    pps_keyring_retain(options->keyring);
    self->flags = flags;
    self->budget.limit = options->memory;
    self->progress = (struct progress){options->progress, .context = options->progress_context};
    *parts = (struct archive_input){&self->options, failure, &self->budget, &self->progress,
                                    .table = pps_block_table_new()};
    parts->workers = pps_workers_new(options->threads, parts->budget, parts->progress);
    parts->store = pps_block_store_new(
        parts->table, (struct decoding){parts->workers, parts->budget, parts->progress});
    parts->catalog = pps_catalog_new(parts->table);
    struct storage *archive = flags & INPUT_SALVAGES
                                  ? pps_view_open_salvaging(&self->archive, storage, 0)
                                  : pps_view_open(&self->archive, storage, 0);
    if (storage->folder)
        parts->folder = pps_folder_new(storage->folder, parts->options, parts->progress, failure);
    if (parts->table && parts->workers && parts->store && parts->catalog &&
        (parts->folder || !storage->folder) &&
        scan_with(self, pps_walker_new(archive, options->embedded, failure))) {
        self->outer = parts->walker;
        return parts;
    }
    pps_archive_input_free(parts);
    return NULL;
}

void pps_archive_input_free(struct archive_input *input)
{
    if (!input)
        return;
    struct open_input *self = self_of(input);
    pps_block_scanner_free(input->scanner);
    pps_catalog_free(input->catalog);
    pps_block_store_free(input->store);
    pps_block_table_free(input->table);
    pps_placement_free(input->placement);
    pps_inventory_free(input->folder);
    pps_folder_free(input->folder);
    pps_workers_free(input->workers);
    if (input->walker != self->outer)
        pps_walker_free(input->walker);
    pps_storage_free(self->inner);
    pps_unsealer_free(self->unsealer);
    pps_walker_free(self->outer);
    pps_keyring_release(self->options.keyring);
    free(self);
}

const struct walk_totals *pps_archive_input_totals(const struct archive_input *input)
{
    return input->folder ? &look_at(input)->folder_totals
                         : pps_walker_totals(look_at(input)->outer);
}

bool pps_archive_input_is_seekable(const struct archive_input *input)
{
    return input->folder || look_at(input)->archive.storage.seekable;
}

bool pps_archive_input_is_encrypted(const struct archive_input *input)
{
    return look_at(input)->is_encrypted;
}

const struct sealed_state *pps_archive_input_sealing(const struct archive_input *input)
{
    return look_at(input)->unsealer ? pps_unsealer_state(look_at(input)->unsealer) : NULL;
}

static const struct outer_damage *outer_damage_of(const struct open_input *self)
{
    static const struct outer_damage none;
    return self->unsealer ? pps_unsealer_damage(self->unsealer) : &none;
}

uint64_t pps_archive_input_memory(const struct archive_input *input)
{
    return pps_block_table_memory(input->table) + pps_catalog_memory(input->catalog) +
           ARRAY_BYTES(pps_block_scanner_history(input->scanner)) +
           (input->folder ? pps_inventory_memory(input->folder) : 0);
}

/* Unlocking. */

/* Where the key is lost, the caller is still told where the archive ends. */
static pps_status pass_without_key(struct open_input *self, pps_status loss)
{
    const struct failure cause = *self->parts.failure;
    pps_status status;
    do
        status = pps_unsealer_next(self->unsealer);
    while (status == PPS_OK);
    self->is_over = self->told_outer_damage = true;
    return status == PPS_END ? FAIL(self->parts.failure, loss, "%s", cause.message) : status;
}

static pps_status refuse_feeding_plain(struct failure *failure)
{
    return FAIL(failure, PPS_ERROR_PASSPHRASE,
                "the archive is encrypted, and would be copied into an unencrypted one");
}

static pps_status unseal(struct open_input *self)
{
    struct failure *failure = self->parts.failure;
    if (self->flags & INPUT_FEEDS_PLAIN)
        return refuse_feeding_plain(failure);
    self->unsealer = pps_unsealer_new(self->outer, self->options.check, failure);
    const pps_status status = self->unsealer ? pps_unsealer_unlock(self->unsealer, &self->options)
                                             : fail_plainly(failure, PPS_ERROR_MEMORY);
    if (status != PPS_OK)
        return is_loss(status) ? pass_without_key(self, status) : status;
    self->inner = pps_inner_storage_new(self->unsealer, self->outer, failure);
    return self->inner && scan_with(self, pps_walker_new(self->inner, false, failure))
               ? pps_storage_measure(self->inner, failure)
               : fail_plainly(failure, PPS_ERROR_MEMORY);
}

/* Goes by the first record that tells. Where damage leaves none, there are no entries to refuse. */
static pps_status vet(struct open_input *self)
{
    struct probe probe;
    const pps_status status = pps_block_scanner_probe(self->parts.scanner, &probe);
    if (status != PPS_OK)
        return status;
    self->is_encrypted = probe.is_encrypted;
    if (probe.is_encrypted)
        return unseal(self);
    self->is_probed = true;
    self->kind = probe.kind;
    return probe.is_plain && options_refuse_plain(&self->options)
               ? pps_keys_refuse_plain(self->parts.failure)
               : PPS_OK;
}

static pps_status open_folder(struct open_input *self)
{
    struct folder *folder = self->parts.folder;
    struct walk_totals *totals = &self->folder_totals;
    pps_status status = pps_folder_open(folder, self->flags & INPUT_MAY_BE_EMPTY);
    self->is_encrypted = folder->keys->is_encrypted;
    self->is_probed = self->is_over = true;
    if (self->is_encrypted && self->flags & INPUT_FEEDS_PLAIN)
        return refuse_feeding_plain(self->parts.failure);
    *totals = (struct walk_totals){
        .has_signature = true, .size = pps_folder_size(folder), .has_end = true};
    if (status == PPS_OK)
        status = pps_folder_recovery(folder, &totals->recovery);
    totals->protected_size = totals->recovery > 0 ? totals->size : 0;
    if (status == PPS_OK && self->options.check)
        status = pps_folder_check(folder, (struct check_part){0, 1}, NULL);
    if (status == PPS_OK && !folder_is_locked(folder))
        self->kind = ARCHIVE_OF_SNAPSHOTS;
    return status;
}

pps_status pps_archive_input_place(struct archive_input *input)
{
    if (input->placement || self_of(input)->flags & INPUT_KEEPS_ADDRESSES)
        return PPS_OK;
    const pps_status status = pps_inventory_load(input->folder, 0, true);
    if (status != PPS_OK)
        return status;
    input->placement = pps_placement_new(input->folder, input->table, input->store);
    return input->placement ? PPS_OK : fail_plainly(input->failure, PPS_ERROR_MEMORY);
}

/* A loss is told only once. Any other failure is final. */
static pps_status settle(struct open_input *self, pps_status status)
{
    if (status != PPS_OK && !is_loss(status))
        fail_as(&self->refusal, self->parts.failure);
    return status;
}

pps_status pps_archive_input_unlock(struct archive_input *input)
{
    struct open_input *self = self_of(input);
    if (self->refusal.status != PPS_OK)
        return fail_as(input->failure, &self->refusal);
    const bool was_unlocked = self->is_unlocked;
    self->is_unlocked = true;
    return was_unlocked ? PPS_OK : settle(self, input->folder ? open_folder(self) : vet(self));
}

pps_status pps_archive_input_probe(struct archive_input *input, enum archive_kind *kind)
{
    struct open_input *self = self_of(input);
    pps_status status = pps_archive_input_unlock(input);
    if (status == PPS_OK && !self->is_probed && !self->is_over) {
        struct probe probe;
        self->is_probed = true;
        status = settle(self, pps_block_scanner_probe(input->scanner, &probe));
        self->kind = probe.kind;
    }
    *kind = self->kind;
    return status;
}

/* Blocks. */

void pps_archive_input_start_checks(struct archive_input *input)
{
    self_of(input)->options.check = true;
    pps_block_scanner_start_checks(input->scanner);
}

pps_status pps_archive_input_enter(struct archive_input *input, struct metadata *metadata,
                                   const struct scanned_block *block)
{
    if (block->is_new && !block->follows)
        pps_catalog_abandon(input->catalog, LOCATION_LOST);
    if (block->is_new && !pps_catalog_add_entries(input->catalog, metadata))
        return fail_plainly(input->failure, PPS_ERROR_MEMORY);
    /* In a pipe no plan tells which blocks the copies will want. */
    if (!pps_archive_input_is_seekable(input) && metadata->columns[COLUMN_SOURCES].size > 0)
        pps_block_store_keep_all(input->store);
    /* A plan may have entered this block, and stopped there at the limit. */
    return block->number + 1 == pps_block_count(input->table)
               ? pps_memory_hold(input->budget, pps_archive_input_memory(input), input->failure)
               : PPS_OK;
}

/* An inner end may be missing for damage rather than a cut, and its offset would mislead. */
static void complete_final_loss(struct open_input *self, struct failure *loss)
{
    const struct failure *outer = &outer_damage_of(self)->loss;
    if (outer->status == PPS_OK || loss->status == PPS_ERROR_DAMAGED)
        return;
    if (loss->status == PPS_ERROR_TRUNCATED && self->told_outer_damage &&
        pps_walker_totals(self->outer)->has_end)
        pps_failure_set(loss, PPS_ERROR_DAMAGED,
                        "the archive is damaged: what it ended with is lost");
    else if (!self->told_outer_damage)
        *loss = *outer;
    self->told_outer_damage = outer->status == PPS_ERROR_DAMAGED;
}

pps_status pps_archive_input_next(struct archive_input *input, struct metadata *metadata,
                                  struct scanned_block *block)
{
    block->loss.status = PPS_OK;
    if (self_of(input)->is_over)
        return PPS_END;
    const pps_status status = pps_block_scanner_next(input->scanner, metadata, block);
    if (status == PPS_OK)
        return metadata ? pps_archive_input_enter(input, metadata, block) : PPS_OK;
    if (status == PPS_END) {
        complete_final_loss(self_of(input), &block->loss);
        pps_catalog_abandon(input->catalog, block->loss.status == PPS_ERROR_TRUNCATED
                                                ? LOCATION_CUT
                                                : LOCATION_LOST);
    }
    return status;
}

/* Damage. */

pps_status pps_archive_input_tell_outer_damage(struct archive_input *input)
{
    struct open_input *self = self_of(input);
    const struct failure *loss = &outer_damage_of(self)->loss;
    if (input->folder && self->faults_told < input->folder->faults.count)
        return FAIL(input->failure, PPS_ERROR_DAMAGED, "%s",
                    input->folder->faults.items[self->faults_told++].message);
    if (loss->status != PPS_ERROR_DAMAGED || self->told_outer_damage)
        return PPS_OK;
    self->told_outer_damage = true;
    return fail_as(input->failure, loss);
}

pps_status pps_archive_input_tell_bad_sector(struct archive_input *input)
{
    struct open_input *self = self_of(input);
    if (!self->archive.storage.has_bad_sector || self->told_bad_sector)
        return PPS_OK;
    self->told_bad_sector = true;
    return pps_storage_blame_sector(&self->archive.storage, PPS_ERROR_DAMAGED, input->failure);
}

/* The inner archive shows no trace of whole batches that are lost after its last. */
bool pps_archive_input_lost_tail(const struct archive_input *input)
{
    const struct open_input *self = look_at(input);
    const struct sealed_state *sealing = pps_archive_input_sealing(input);
    if (self->is_over || pps_block_scanner_lost_tail(input->scanner))
        return true;
    const uint64_t last = sealing ? sealing->last.record.found_at : UINT64_MAX;
    return pps_walker_totals(self->outer)->last_gap_end > last ||
           outer_damage_of(self)->last_sealed > last;
}

bool pps_archive_input_is_repaired(const struct archive_input *input)
{
    const struct walk_totals *totals = pps_archive_input_totals(input);
    return totals->has_end && totals->last_repair > 0 &&
           totals->last_damage < totals->last_repair &&
           outer_damage_of(look_at(input))->last_at <= totals->last_repair;
}
