#include "archive/blocks/block_scanner.h"

#include "util/numbers.h"

#include <inttypes.h>
#include <stdio.h>

struct block_scanner {
    struct scanner_setup setup;
    enum archive_kind kind;
    struct buffer payload;
    history_record_array history;
    uint64_t passed;
    size_t next_number;
    uint64_t next_index;
    bool open; /* the last block was unfinished */
    /* Since the last block. */
    bool damaged;
    bool passed_mark;
    uint64_t damage_at;    /* the first byte of that */
    bool harmless;         /* all of that lies in records that hold no entries */
    struct failure detour; /* damage that hid no record */
    /* The last record that counts, which is a block of entries or a snapshot record. */
    uint64_t counted_at;
    bool lost_since; /* a later one has failed its checks, or a loss mark stands for it */
    bool starts_with_mark;
    /* Of the call at hand. */
    struct probe *probe;
    struct metadata *metadata;
    struct block_head head;
    uint64_t head_at;
};

struct block_scanner *pps_block_scanner_new(const struct scanner_setup *setup)
{
    struct block_scanner *scanner = malloc(sizeof *scanner);
    if (scanner)
        *scanner = (struct block_scanner){.setup = *setup};
    return scanner;
}

void pps_block_scanner_start_checks(struct block_scanner *scanner)
{
    scanner->setup.checks = true;
}

void pps_block_scanner_free(struct block_scanner *scanner)
{
    if (!scanner)
        return;
    pps_buffer_free(&scanner->payload);
    ARRAY_FREE(&scanner->history);
    free(scanner);
}

bool pps_block_scanner_met_damage(const struct block_scanner *scanner)
{
    return scanner->damaged || scanner->detour.status != PPS_OK;
}

static bool may_have_lost_one(const struct block_scanner *scanner)
{
    return scanner->lost_since ||
           pps_walker_totals(scanner->setup.walker)->last_gap_end > scanner->counted_at;
}

bool pps_block_scanner_lost_tail(const struct block_scanner *scanner)
{
    return may_have_lost_one(scanner) || !pps_walker_totals(scanner->setup.walker)->has_end;
}

const history_record_array *pps_block_scanner_history(const struct block_scanner *scanner)
{
    return &scanner->history;
}

void pps_block_scanner_move(struct block_scanner *scanner, size_t block)
{
    const struct block_info *info = pps_block_info(scanner->setup.table, block);
    pps_walker_move(scanner->setup.walker, info->found_at);
    scanner->next_number = block;
    scanner->next_index = info->head.first_index;
    scanner->open = info->head.carries;
    scanner->damaged = false;
    scanner->detour.status = PPS_OK;
}

/* Damage. */

static void note_damage(struct block_scanner *scanner, uint64_t at)
{
    if (!scanner->damaged)
        scanner->damage_at = at;
    scanner->damaged = true;
    scanner->harmless = false;
}

static void note_gap(void *context, const struct gap *gap)
{
    struct block_scanner *scanner = context;
    if (gap->hides_records)
        note_damage(scanner, gap->from);
    else if (scanner->detour.status == PPS_OK)
        pps_gap_describe(gap, &scanner->detour);
}

static void note_damaged_record(void *context, const struct record *record)
{
    struct block_scanner *scanner = context;
    const bool harmless =
        record->type & RECORD_SKIPPABLE && (!scanner->damaged || scanner->harmless);
    note_damage(scanner, record->found_at);
    scanner->harmless = harmless;
    scanner->lost_since |= is_entries_record(record->type) || record->type == RECORD_SNAPSHOT;
}

/* Entries are numbered from 1 in messages. */
static void describe_gap(const struct block_scanner *scanner, uint64_t index, uint64_t at,
                         struct failure *loss)
{
    const uint64_t first = scanner->next_index + 1;
    char lost[MESSAGE_SIZE / 2] = "";
    if (index == first)
        (void)snprintf(lost, sizeof lost, ": entry %" PRIu64 " is lost, with its name", first);
    else if (index > first)
        (void)snprintf(lost, sizeof lost,
                       ": entries %" PRIu64 " to %" PRIu64 " are lost, with their names", first,
                       index);
    pps_failure_set(loss, PPS_ERROR_DAMAGED,
                    "the archive is damaged between bytes %" PRIu64 " and %" PRIu64 "%s",
                    scanner->damage_at, max_u64(scanner->damage_at, at), lost);
}

static void describe_lost_tail(const struct block_scanner *scanner, pps_status status, uint64_t at,
                               struct failure *loss)
{
    char lost[MESSAGE_SIZE / 2] = "its entries cannot be read";
    if (scanner->kind == ARCHIVE_OF_SNAPSHOTS)
        (void)snprintf(lost, sizeof lost, "%s",
                       pps_block_scanner_lost_tail(scanner) ? "a later snapshot may be lost"
                                                            : "a snapshot may be damaged or lost");
    else if (scanner->next_index > 0)
        (void)snprintf(lost, sizeof lost, "whatever followed entry %" PRIu64 " is lost",
                       scanner->next_index);
    pps_failure_set(loss, status, "%s at byte %" PRIu64 ": %s", pps_status_message(status), at,
                    lost);
}

static void describe_end(const struct block_scanner *scanner, struct failure *loss)
{
    const struct walk_totals *totals = pps_walker_totals(scanner->setup.walker);
    if (totals->has_end && scanner->damaged && scanner->harmless)
        pps_failure_set(loss, PPS_ERROR_DAMAGED,
                        "the archive is damaged at byte %" PRIu64 ", but no entry is lost there",
                        scanner->damage_at);
    else if (scanner->damaged)
        describe_lost_tail(scanner, PPS_ERROR_DAMAGED, scanner->damage_at, loss);
    else if (!totals->has_end)
        describe_lost_tail(scanner, PPS_ERROR_TRUNCATED, totals->size, loss);
    else if (scanner->detour.status != PPS_OK)
        *loss = scanner->detour;
    else if (totals->has_surplus)
        pps_failure_set(loss, PPS_ERROR_DAMAGED,
                        "the archive is damaged: other data follows its end at byte %" PRIu64,
                        totals->size);
}

/* Records. */

static enum archive_kind kind_of(uint8_t type)
{
    return is_entries_record(type)    ? ARCHIVE_OF_ENTRIES
           : is_snapshot_record(type) ? ARCHIVE_OF_SNAPSHOTS
                                      : ARCHIVE_UNDECIDED;
}

static pps_status load_head(struct block_scanner *scanner, const struct record *record)
{
    const struct scanner_setup *setup = &scanner->setup;
    const struct buffer *payload = &scanner->payload;
    pps_status status = pps_walker_load(setup->walker, record, &scanner->payload);
    if (status != PPS_OK)
        return status;
    if (scanner->metadata) {
        const struct column_decoder decoder = {pps_workers_decode, setup->workers};
        status =
            pps_metadata_load(scanner->metadata, record->type, payload, decoder, setup->failure);
        scanner->head = scanner->metadata->head;
    } else {
        struct cursor cursor = {payload->data, payload->size, false};
        status = pps_metadata_load_head(&scanner->head, record->type, &cursor, setup->failure);
    }
    if (status != PPS_OK)
        return status;
    scanner->head_at = record->found_at;
    return scanner->head.first_index < scanner->next_index ? PPS_ERROR_DAMAGED : WALK_PAUSE;
}

static void count_record(struct block_scanner *scanner, uint64_t at)
{
    scanner->counted_at = at;
    scanner->lost_since = false;
}

static pps_status keep_history_record(struct block_scanner *scanner, const struct record *record)
{
    const struct scanner_setup *setup = &scanner->setup;
    pps_status status = pps_walker_storage(setup->walker)->seekable && !setup->checks
                            ? pps_walker_skip(setup->walker, record)
                            : pps_walker_load(setup->walker, record, &scanner->payload);
    scanner->passed += RECORD_HEADER_SIZE + record->size;
    struct history_record kept = {.type = record->type,
                                  .follows_loss = may_have_lost_one(scanner),
                                  .found_at = record->found_at,
                                  .passed = scanner->passed,
                                  .stored = pps_block_table_end(setup->table)};
    if (status == PPS_OK)
        status = pps_block_store_keep_record(setup->store, record, &scanner->payload, &kept.payload,
                                             setup->failure);
    if (status != PPS_OK)
        return status;
    if (record->type == RECORD_SNAPSHOT)
        count_record(scanner, record->found_at);
    return ARRAY_PUSH(&scanner->history, kept) ? PPS_OK
                                               : fail_plainly(setup->failure, PPS_ERROR_MEMORY);
}

static pps_status visit(void *context, const struct record *record)
{
    struct block_scanner *scanner = context;
    const struct scanner_setup *setup = &scanner->setup;
    const enum archive_kind kind = kind_of(record->type);
    /* A mark at the very start, with more after it in its part, stands only for stored bytes. */
    scanner->lost_since |= (scanner->starts_with_mark && record_ends_part(record)) ||
                           (record_is_loss_mark(record) && record->offset > SIGNATURE_SIZE);
    scanner->passed_mark |= record_is_loss_mark(record);
    scanner->starts_with_mark = record_is_loss_mark(record) && record->offset == SIGNATURE_SIZE;
    if (scanner->kind == ARCHIVE_UNDECIDED)
        scanner->kind = kind;
    if (!is_supported_record(record->type))
        return pps_record_refuse_type(record, setup->failure);
    /* A contents record comes here only where its block's head is lost. */
    if ((kind != ARCHIVE_UNDECIDED && kind != scanner->kind) || record->type == RECORD_CONTENTS ||
        is_encryption_record(record->type))
        return PPS_ERROR_DAMAGED;
    if (starts_block(record->type))
        return load_head(scanner, record);
    if (scanner->kind == ARCHIVE_OF_SNAPSHOTS &&
        (kind == ARCHIVE_OF_SNAPSHOTS || record->type == RECORD_INDEX))
        return keep_history_record(scanner, record);
    if (record_ends_part(record) && (scanner->open || record->size > 0))
        note_damage(scanner, record->found_at);
    struct recovery_plan plan;
    return is_parity_record(record->type)
               ? pps_walker_load_recovery(setup->walker, record, &scanner->payload, !setup->checks,
                                          &plan)
               : pps_walker_load(setup->walker, record, &scanner->payload);
}

static pps_status walk(struct block_scanner *scanner,
                       pps_status (*visit_record)(void *context, const struct record *record))
{
    const struct record_visitor tolerant = {visit_record, note_gap, note_damaged_record, scanner};
    const struct record_visitor strict = {visit_record, .context = scanner};
    return pps_walk(scanner->setup.walker, scanner->setup.is_strict ? &strict : &tolerant);
}

static pps_status visit_to_probe(void *context, const struct record *record)
{
    struct block_scanner *scanner = context;
    struct probe *probe = scanner->probe;
    probe->kind = scanner->kind = kind_of(record->type);
    probe->is_encrypted = is_encryption_record(record->type);
    probe->is_plain =
        probe->kind != ARCHIVE_UNDECIDED || (record_ends_archive(record) && !scanner->damaged);
    return probe->is_encrypted || probe->kind != ARCHIVE_UNDECIDED || record_ends_archive(record)
               ? WALK_PAUSE
               : visit(scanner, record);
}

pps_status pps_block_scanner_probe(struct block_scanner *scanner, struct probe *probe)
{
    *probe = (struct probe){0};
    scanner->probe = probe;
    const pps_status status = walk(scanner, visit_to_probe);
    return status == PPS_ERROR_TRUNCATED ? PPS_OK : status;
}

/* Blocks. */

static pps_status enter(struct block_scanner *scanner, struct scanned_block *block)
{
    const struct scanner_setup *setup = &scanner->setup;
    block->number = scanner->next_number;
    block->is_new = block->number == pps_block_count(setup->table);
    if (block->is_new &&
        !pps_block_table_add(setup->table, &scanner->head, scanner->head_at, block->follows))
        return fail_plainly(setup->failure, PPS_ERROR_MEMORY);
    const struct block_info *info = pps_block_info(setup->table, scanner->next_number++);
    if (info->found_at != scanner->head_at)
        return FAIL(setup->failure, PPS_ERROR_IO, "the archive changed while it was read");
    if (info->misplaced && block->loss.status == PPS_OK)
        pps_block_blame(info, &block->loss);
    scanner->passed += RECORD_HEADER_SIZE + scanner->payload.size;
    return PPS_OK;
}

static void accept_head(struct block_scanner *scanner, struct scanned_block *block)
{
    const struct block_head *head = &scanner->head;
    if (head->first_index != scanner->next_index || scanner->open != head->carries)
        note_damage(scanner, scanner->head_at);
    block->follows = !scanner->damaged;
    block->follows_mark = scanner->passed_mark;
    scanner->passed_mark = false;
    if (scanner->damaged)
        describe_gap(scanner, head->first_index, scanner->head_at, &block->loss);
    else if (scanner->detour.status != PPS_OK)
        block->loss = scanner->detour;
    scanner->damaged = false;
    scanner->detour.status = PPS_OK;
    scanner->next_index = head->first_index + head->count;
    scanner->open = head->unfinished;
    if (scanner->kind == ARCHIVE_OF_ENTRIES)
        count_record(scanner, scanner->head_at);
}

pps_status pps_block_scanner_next(struct block_scanner *scanner, struct metadata *metadata,
                                  struct scanned_block *block)
{
    block->loss.status = PPS_OK;
    scanner->metadata = metadata;
    const pps_status status = walk(scanner, visit);
    if (status == PPS_END || status == PPS_ERROR_TRUNCATED) {
        describe_end(scanner, &block->loss);
        return PPS_END;
    }
    if (status != PPS_OK)
        return status;
    accept_head(scanner, block);
    return scanner->setup.is_strict && !block->follows ? PPS_ERROR_DAMAGED : enter(scanner, block);
}

/* Whether the record has the block's contents. If so, the table learns where they lie. */
static bool accept_contents(struct block_scanner *scanner, size_t block,
                            const struct record *record)
{
    const struct scanner_setup *setup = &scanner->setup;
    const struct block_head *head = &pps_block_info(setup->table, block)->head;
    if (record->type != RECORD_CONTENTS ||
        (head->coding.method == METHOD_STORE ? record->size != head->size
                                             : record->size >= head->size))
        return false;
    const uint64_t at = pps_walker_storage(setup->walker)->seekable ? record_payload_at(record) : 0;
    pps_block_table_set_packed(setup->table, block,
                               (struct payload_ref){at, record->hash, record->size});
    scanner->passed += RECORD_HEADER_SIZE + record->size;
    return true;
}

pps_status pps_block_scanner_skip_contents(struct block_scanner *scanner,
                                           const struct scanned_block *block)
{
    struct walker *walker = scanner->setup.walker;
    if (scanner->head.size == 0)
        return PPS_OK;
    struct record record;
    const pps_status status = pps_walker_peek(walker, &record);
    if (status != PPS_OK)
        return status;
    return accept_contents(scanner, block->number, &record) ? pps_walker_skip(walker, &record)
                                                            : PPS_ERROR_DAMAGED;
}

pps_status pps_block_scanner_take_contents(struct block_scanner *scanner,
                                           struct scanned_block *block, uint32_t wanted)
{
    const struct scanner_setup *setup = &scanner->setup;
    if (scanner->head.size == 0)
        return PPS_OK;
    struct record record;
    struct gap gap;
    bool met_gap;
    pps_status status =
        pps_walker_find_contents(setup->walker, scanner->head.size, &record, &gap, &met_gap);
    if (met_gap && block->loss.status == PPS_OK)
        pps_gap_describe(&gap, &block->loss);
    if (is_loss(status)) {
        /* The next walk meets the bad header, and reports it. */
        pps_block_table_set_condition(setup->table, block->number,
                                      status == PPS_ERROR_TRUNCATED ? CONDITION_CUT
                                                                    : CONDITION_MISSING);
        return PPS_OK;
    }
    if (status == PPS_OK && accept_contents(scanner, block->number, &record)) {
        status = pps_block_store_receive(setup->store, block->number, setup->walker, &record,
                                         wanted, setup->checks, setup->failure);
    } else if (status == PPS_OK) {
        pps_block_table_set_condition(setup->table, block->number, CONDITION_MISSING);
        status = PPS_ERROR_DAMAGED;
    }
    if (status == PPS_ERROR_DAMAGED && block->loss.status == PPS_OK)
        pps_block_blame(pps_block_info(setup->table, block->number), &block->loss);
    return is_loss(status) ? PPS_OK : status;
}
