#include "archive/read/block_parser.h"

#include "archive/recovery/recovery.h"
#include "util/numbers.h"

#include <inttypes.h>
#include <stdio.h>

void pps_block_parser_free(struct block_parser *parser)
{
    pps_scanner_free(&parser->scanner);
    pps_buffer_free(&parser->payload);
    pps_inner_stream_free(parser->inner);
}

static void take_outer_totals(struct block_parser *parser)
{
    const struct envelope *envelope = &parser->inner->opener.envelope;
    parser->size = envelope->size;
    parser->recovery = envelope->recovery;
    parser->protected_size = envelope->protected_size;
    parser->unfinished = envelope->unfinished;
}

pps_status pps_block_parser_decrypt(struct block_parser *parser, struct scheduler *scheduler)
{
    const pps_status status =
        pps_inner_stream_open(&parser->inner, &parser->scanner, scheduler->options);
    if (is_loss(status))
        take_outer_totals(parser);
    if (status != PPS_OK)
        return status;
    struct failure *loss = &parser->inner->opener.envelope.loss;
    if (loss->status == PPS_OK && (parser->damaged || parser->detour.status != PPS_OK))
        pps_failure_set(loss, PPS_ERROR_DAMAGED, "the archive is damaged at its start");
    parser->started = parser->damaged = false;
    parser->detour.status = PPS_OK;
    return PPS_OK;
}

void pps_block_parser_move(struct block_parser *parser, const struct block_head *head,
                           uint64_t offset)
{
    pps_scanner_move(&parser->scanner, offset);
    parser->next_index = head->first_index;
    parser->open = head->carries;
    parser->damaged = false;
    parser->detour.status = PPS_OK;
}

static void note_damage(struct block_parser *parser, uint64_t offset)
{
    if (!parser->damaged)
        parser->damage_at = offset;
    parser->damaged = true;
    parser->harmless = false;
}

/* Entries are numbered from 1 in messages. */
static void describe_gap(struct block_parser *parser, uint64_t index, uint64_t offset,
                         struct failure *loss)
{
    const uint64_t first = parser->next_index + 1;
    char lost[MESSAGE_SIZE / 2] = "";
    if (index == first)
        (void)snprintf(lost, sizeof lost, ": entry %" PRIu64 " is lost, with its name", first);
    else if (index > first)
        (void)snprintf(lost, sizeof lost,
                       ": entries %" PRIu64 " to %" PRIu64 " are lost, with their names", first,
                       index);
    pps_failure_set(loss, PPS_ERROR_DAMAGED,
                    "the archive is damaged between bytes %" PRIu64 " and %" PRIu64 "%s",
                    parser->damage_at, max_u64(parser->damage_at, offset), lost);
    parser->damaged = false;
}

static pps_status end_with_loss(struct block_parser *parser, pps_status status, uint64_t offset,
                                struct failure *loss)
{
    parser->size = parser->scanner.position;
    char lost[MESSAGE_SIZE / 2] = "its entries cannot be read";
    if (parser->kind == ARCHIVE_OF_SNAPSHOTS)
        (void)snprintf(lost, sizeof lost, "a later snapshot may be lost");
    else if (parser->next_index > 0)
        (void)snprintf(lost, sizeof lost, "whatever followed entry %" PRIu64 " is lost",
                       parser->next_index);
    pps_failure_set(loss, status, "%s at byte %" PRIu64 ": %s", pps_status_message(status), offset,
                    lost);
    return PPS_END;
}

static pps_status end_early(struct block_parser *parser, struct failure *loss)
{
    uint64_t rest;
    const pps_status status = pps_scanner_pass(&parser->scanner, UINT64_MAX, &rest);
    if (status != PPS_OK)
        return status;
    return parser->damaged
               ? end_with_loss(parser, PPS_ERROR_DAMAGED, parser->damage_at, loss)
               : end_with_loss(parser, PPS_ERROR_TRUNCATED, parser->scanner.position, loss);
}

static pps_status end(struct block_parser *parser, const struct record *record, bool embedded,
                      struct failure *loss)
{
    struct scanner *scanner = &parser->scanner;
    uint64_t beyond = 0;
    const pps_status status = record->type == RECORD_END_PENDING
                                  ? pps_scanner_pass(scanner, UINT64_MAX, &parser->unfinished)
                                  : pps_scanner_look_beyond(scanner, embedded, &beyond);
    if (status != PPS_OK)
        return status;
    if (parser->damaged && parser->harmless)
        pps_failure_set(loss, PPS_ERROR_DAMAGED,
                        "the archive is damaged at byte %" PRIu64 ", but no entry is lost there",
                        parser->damage_at);
    else if (parser->damaged)
        end_with_loss(parser, PPS_ERROR_DAMAGED, parser->damage_at, loss);
    else if (parser->detour.status != PPS_OK)
        *loss = parser->detour;
    else if (beyond > 0)
        pps_failure_set(loss, PPS_ERROR_DAMAGED,
                        "the archive is damaged: other data follows its end at byte %" PRIu64,
                        record_end_position(record));
    parser->size = record_end_position(record);
    return PPS_END;
}

static pps_status pass_recovery(struct block_parser *parser, const struct record *record,
                                bool check)
{
    struct recovery_plan plan;
    const pps_status status = pps_scanner_load(&parser->scanner, record, &parser->payload);
    if (status != PPS_OK)
        return status;
    if (!pps_recovery_plan_load(&plan, record, parser->payload.data))
        return PPS_ERROR_DAMAGED;
    if (plan.start >= parser->protected_end) {
        parser->recovery = (unsigned)max_u64(parser->recovery, plan.percent);
        parser->protected_end = plan.records_end + RECORD_HEADER_SIZE;
        parser->protected_size += parser->protected_end - plan.start;
    }
    return check ? PPS_OK : pps_scanner_leap(&parser->scanner, plan.records_end);
}

static pps_status load_entries(struct block_parser *parser, struct scheduler *scheduler,
                               const struct record *record, struct metadata *metadata)
{
    pps_status status = pps_scanner_load(&parser->scanner, record, &parser->payload);
    if (status == PPS_OK)
        status = pps_metadata_load(metadata, record->type, &parser->payload, scheduler);
    return status == PPS_OK && metadata->head.first_index < parser->next_index ? PPS_ERROR_DAMAGED
                                                                               : status;
}

static enum archive_kind kind_of(uint8_t type)
{
    return is_entries_record(type)    ? ARCHIVE_OF_ENTRIES
           : is_snapshot_record(type) ? ARCHIVE_OF_SNAPSHOTS
                                      : ARCHIVE_UNDECIDED;
}

static pps_status pass_stray(struct block_parser *parser, const struct record *record)
{
    const pps_status status = pps_scanner_skip(&parser->scanner, record);
    return status == PPS_OK ? PPS_ERROR_DAMAGED : status;
}

static pps_status pass_record(struct block_parser *parser, struct scheduler *scheduler,
                              const struct record *record, struct metadata *metadata)
{
    struct scanner *scanner = &parser->scanner;
    const enum archive_kind kind = kind_of(record->type);
    if (parser->kind == ARCHIVE_UNDECIDED)
        parser->kind = kind;
    if (kind != ARCHIVE_UNDECIDED && kind != parser->kind)
        return pass_stray(parser, record);
    switch (record->type) {
    case RECORD_ENTRIES:
    case RECORD_MAPPED_ENTRIES:
    case RECORD_DATA:
        return load_entries(parser, scheduler, record, metadata);
    case RECORD_CONTENTS: /* its head is lost */
        return pass_stray(parser, record);
    case RECORD_MANIFEST:
    case RECORD_SNAPSHOT:
    case RECORD_INDEX:
        return parser->pass_listing && parser->kind != ARCHIVE_OF_ENTRIES
                   ? parser->pass_listing(parser->context, record)
                   : pps_scanner_load(scanner, record, &parser->payload);
    case RECORD_END:
    case RECORD_END_PENDING:
    case RECORD_JOINT:
        if (parser->open || record->size > 0)
            note_damage(parser, record->position);
        return pps_scanner_load(scanner, record, &parser->payload);
    case RECORD_RECOVERY:
        return pass_recovery(parser, record, scheduler->options->check);
    default:
        if (record->type & RECORD_SKIPPABLE)
            return pps_scanner_load(scanner, record, &parser->payload);
        if (is_encryption_record(record->type))
            return pass_stray(parser, record);
        return FAIL(scheduler->failure, PPS_ERROR_UNSUPPORTED,
                    "the record of type %u at byte %" PRIu64 " needs a later release of pps",
                    record->type, record->position);
    }
}

/* Tells of damage that the scanner has gone around without missing a record. */
static void note_detour(struct block_parser *parser, const struct gap *gap)
{
    if (parser->detour.status == PPS_OK)
        pps_gap_describe(gap, &parser->detour);
}

static pps_status start(struct block_parser *parser)
{
    struct gap gap = {0};
    parser->started = true;
    pps_status status = pps_io_measure(parser->scanner.input.io);
    if (status == PPS_OK)
        status = pps_scanner_start(&parser->scanner, &gap);
    if (status != PPS_ERROR_DAMAGED)
        return status;
    if (gap.hides_records)
        note_damage(parser, 0);
    else
        note_detour(parser, &gap);
    return PPS_OK;
}

static pps_status find_header(struct block_parser *parser, struct record *record)
{
    struct scanner *scanner = &parser->scanner;
    const pps_status peeked = pps_scanner_peek(scanner, record);
    if (!is_loss(peeked))
        return peeked;
    struct gap gap;
    const pps_status status = pps_scanner_find(scanner, RECORD_ENTRIES, MAX_RECORD_SIZE, &gap);
    if (status == PPS_ERROR_TRUNCATED && peeked == PPS_ERROR_DAMAGED)
        note_damage(parser, scanner->position);
    if (status != PPS_OK)
        return status;
    if (gap.hides_records)
        note_damage(parser, gap.from);
    else
        note_detour(parser, &gap);
    pps_scanner_resume(scanner, &gap);
    return pps_scanner_peek(scanner, record);
}

static void accept(struct block_parser *parser, const struct block_head *head, uint64_t offset,
                   struct failure *loss)
{
    if (head->first_index != parser->next_index || parser->open != head->carries)
        note_damage(parser, offset);
    parser->follows = !parser->damaged;
    if (parser->damaged)
        describe_gap(parser, head->first_index, offset, loss);
    else if (parser->detour.status != PPS_OK)
        *loss = parser->detour;
    parser->detour.status = PPS_OK;
    parser->next_index = head->first_index + head->count;
    parser->open = head->unfinished;
}

/* Returns PPS_ERROR_DAMAGED once the damage is noted. */
static pps_status pass_and_note(struct block_parser *parser, struct scheduler *scheduler,
                                const struct record *record, struct metadata *metadata)
{
    const pps_status status = pass_record(parser, scheduler, record, metadata);
    if (status == PPS_ERROR_DAMAGED) {
        const bool harmless =
            record->type & RECORD_SKIPPABLE && (!parser->damaged || parser->harmless);
        note_damage(parser, record->position);
        parser->harmless = harmless;
    }
    return status;
}

pps_status pps_block_parser_probe(struct block_parser *parser, struct scheduler *scheduler)
{
    pps_status status = parser->started ? PPS_OK : start(parser);
    while ((status == PPS_OK || status == PPS_ERROR_DAMAGED) && parser->kind == ARCHIVE_UNDECIDED) {
        struct record record;
        status = find_header(parser, &record);
        if (status != PPS_OK || record_ends_archive(&record) || is_encryption_record(record.type))
            break;
        parser->kind = kind_of(record.type);
        if (parser->kind == ARCHIVE_UNDECIDED)
            status = pass_and_note(parser, scheduler, &record, NULL);
    }
    return is_loss(status) ? PPS_OK : status;
}

static pps_status find_block(struct block_parser *parser, struct scheduler *scheduler,
                             struct metadata *metadata, uint64_t *offset, struct failure *loss)
{
    loss->status = PPS_OK;
    pps_status status = parser->started ? PPS_OK : start(parser);
    while (status == PPS_OK) {
        struct record record;
        status = find_header(parser, &record);
        if (status != PPS_OK)
            break;
        status = pass_and_note(parser, scheduler, &record, metadata);
        if (status == PPS_ERROR_DAMAGED) {
            status = PPS_OK;
        } else if (status == PPS_OK && starts_block(record.type)) {
            *offset = record.position;
            accept(parser, &metadata->head, record.position, loss);
            return PPS_OK;
        } else if (status == PPS_OK && record_ends_archive(&record)) {
            /* No other reader would get what follows an inner archive. */
            return end(parser, &record, scheduler->options->embedded && !parser->inner, loss);
        }
    }
    return status == PPS_ERROR_TRUNCATED ? end_early(parser, loss) : status;
}

pps_status pps_block_parser_next(struct block_parser *parser, struct scheduler *scheduler,
                                 struct metadata *metadata, uint64_t *offset, struct failure *loss)
{
    const pps_status status = find_block(parser, scheduler, metadata, offset, loss);
    if (status == PPS_END && parser->inner) {
        take_outer_totals(parser);
        pps_inner_stream_tell_end(parser->inner, loss);
    }
    return status;
}

/* Reads one block's head, and passes its contents. */
static pps_status hop(struct scanner *scanner, struct buffer *payload, struct block_head *head)
{
    struct record record;
    pps_status status = pps_scanner_peek(scanner, &record);
    if (status == PPS_OK)
        status = is_entries_record(record.type) ? pps_scanner_load(scanner, &record, payload)
                                                : PPS_ERROR_DAMAGED;
    struct cursor cursor = {payload->data, payload->size, false};
    if (status == PPS_OK)
        status = pps_metadata_load_head(head, record.type, &cursor, scanner->input.io->failure);
    if (status != PPS_OK || head->size == 0)
        return status;

    status = pps_scanner_peek(scanner, &record);
    return status == PPS_OK ? pps_scanner_skip(scanner, &record) : status;
}

pps_status pps_block_parser_look_ahead(const struct block_parser *parser, uint64_t offset,
                                       struct fragment *end)
{
    struct scanner scanner = pps_scanner_branch(&parser->scanner, offset);
    struct buffer payload = {0};
    struct block_head head = {0};
    pps_status status = hop(&scanner, &payload, &head);
    for (end->total = end->size; status == PPS_OK;) {
        status = hop(&scanner, &payload, &head);
        end->total += head.carried;
        if (status == PPS_OK && !head.carries)
            status = PPS_ERROR_DAMAGED;
        if (carried_ends(&head))
            break;
    }
    end->total = status != PPS_OK   ? PPS_UNKNOWN
                 : is_mapped(&head) ? (int64_t)head.carried_length
                                    : end->total;
    end->crc = head.carried_crc;
    end->wrappers = head.carried_wrappers;
    pps_scanner_free(&scanner);
    pps_buffer_free(&payload);
    return status == PPS_ERROR_IO || status == PPS_ERROR_MEMORY ? status : PPS_OK;
}
