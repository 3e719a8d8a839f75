#include "archive/walk.h"

#include "archive/recovery.h"
#include "util/numbers.h"

#include <inttypes.h>
#include <stdio.h>

void pps_walk_free(struct walk *walk)
{
    pps_scanner_free(&walk->scanner);
    pps_buffer_free(&walk->payload);
}

void pps_walk_move(struct walk *walk, const struct block_head *head, uint64_t offset)
{
    pps_scanner_move(&walk->scanner, offset);
    walk->next_index = head->first_index;
    walk->open = head->carried > 0;
    walk->damaged = false;
    walk->detour.status = PPS_OK;
}

static void note_damage(struct walk *walk, uint64_t offset)
{
    if (!walk->damaged)
        walk->damage_at = offset;
    walk->damaged = true;
    walk->harmless = false;
}

/* Entries are numbered from 1 in messages. */
static void describe_gap(struct walk *walk, uint64_t index, uint64_t offset, struct failure *loss)
{
    const uint64_t first = walk->next_index + 1;
    char lost[MESSAGE_SIZE / 2] = "";
    if (index == first)
        (void)snprintf(lost, sizeof lost, ": entry %" PRIu64 " is lost, with its name", first);
    else if (index > first)
        (void)snprintf(lost, sizeof lost,
                       ": entries %" PRIu64 " to %" PRIu64 " are lost, with their names", first,
                       index);
    pps_failure_set(loss, PPS_ERROR_DAMAGED,
                    "the archive is damaged between bytes %" PRIu64 " and %" PRIu64 "%s",
                    walk->damage_at, max_u64(walk->damage_at, offset), lost);
    walk->damaged = false;
}

static pps_status end_with_loss(struct walk *walk, pps_status status, uint64_t offset,
                                struct failure *loss)
{
    walk->size = walk->scanner.position;
    char lost[MESSAGE_SIZE / 2] = "its entries cannot be read";
    if (walk->next_index > 0)
        (void)snprintf(lost, sizeof lost, "whatever followed entry %" PRIu64 " is lost",
                       walk->next_index);
    pps_failure_set(loss, status, "%s at byte %" PRIu64 ": %s", pps_status_message(status), offset,
                    lost);
    return PPS_END;
}

static pps_status end_early(struct walk *walk, struct failure *loss)
{
    uint64_t rest;
    const pps_status status = pps_scanner_pass(&walk->scanner, UINT64_MAX, &rest);
    if (status != PPS_OK)
        return status;
    return walk->damaged ? end_with_loss(walk, PPS_ERROR_DAMAGED, walk->damage_at, loss)
                         : end_with_loss(walk, PPS_ERROR_TRUNCATED, walk->scanner.position, loss);
}

static pps_status end(struct walk *walk, const struct record *record, bool embedded,
                      struct failure *loss)
{
    struct scanner *scanner = &walk->scanner;
    uint64_t beyond = 0;
    pps_status status = PPS_OK;
    if (record->type == RECORD_END_PENDING)
        status = pps_scanner_pass(scanner, UINT64_MAX, &walk->unfinished);
    else if (!embedded &&
             (!scanner->input.port->seekable || scanner->position < scanner->input.port->size))
        status = pps_scanner_pass(scanner, 1, &beyond);
    else /* A search for headers in a pipe may have taken what was meant for the next reader. */
        beyond = pps_lookback_held(&scanner->input, scanner->position);
    if (status != PPS_OK)
        return status;
    if (walk->damaged && walk->harmless)
        pps_failure_set(loss, PPS_ERROR_DAMAGED,
                        "the archive is damaged at byte %" PRIu64 ", but no entry is lost there",
                        walk->damage_at);
    else if (walk->damaged)
        end_with_loss(walk, PPS_ERROR_DAMAGED, walk->damage_at, loss);
    else if (walk->detour.status != PPS_OK)
        *loss = walk->detour;
    else if (beyond > 0)
        pps_failure_set(loss, PPS_ERROR_DAMAGED,
                        "the archive is damaged: other data follows its end at byte %" PRIu64,
                        record_end_position(record));
    walk->size = record_end_position(record);
    return PPS_END;
}

static pps_status pass_recovery(struct walk *walk, const struct record *record, bool check)
{
    struct recovery_plan plan;
    const pps_status status = pps_scanner_load(&walk->scanner, record, &walk->payload);
    if (status != PPS_OK)
        return status;
    if (!pps_recovery_plan_load(&plan, record, walk->payload.data))
        return PPS_ERROR_DAMAGED;
    if (plan.start >= walk->protected_end) {
        walk->recovery = (unsigned)max_u64(walk->recovery, plan.percent);
        walk->protected_end = plan.records_end + RECORD_HEADER_SIZE;
        walk->protected_size += walk->protected_end - plan.start;
    }
    return check ? PPS_OK : pps_scanner_leap(&walk->scanner, plan.records_end);
}

static pps_status load_entries(struct walk *walk, struct crew *crew, const struct record *record,
                               struct metadata *metadata)
{
    pps_status status = pps_scanner_load(&walk->scanner, record, &walk->payload);
    if (status == PPS_OK)
        status = pps_metadata_load(metadata, &walk->payload, crew);
    return status == PPS_OK && metadata->head.first_index < walk->next_index ? PPS_ERROR_DAMAGED
                                                                             : status;
}

static pps_status pass_record(struct walk *walk, struct crew *crew, const struct record *record,
                              struct metadata *metadata)
{
    struct scanner *scanner = &walk->scanner;
    pps_status status;
    switch (record->type) {
    case RECORD_ENTRIES:
        return load_entries(walk, crew, record, metadata);
    case RECORD_CONTENTS: /* its entries record is lost */
        status = pps_scanner_skip(scanner, record);
        return status == PPS_OK ? PPS_ERROR_DAMAGED : status;
    case RECORD_END:
    case RECORD_END_PENDING:
    case RECORD_JOINT:
        if (walk->open || record->size > 0)
            note_damage(walk, record->position);
        return pps_scanner_load(scanner, record, &walk->payload);
    case RECORD_RECOVERY:
        return pass_recovery(walk, record, crew->options->check);
    default:
        if (record->type & RECORD_SKIPPABLE)
            return pps_scanner_load(scanner, record, &walk->payload);
        return FAIL(crew->failure, PPS_ERROR_UNSUPPORTED,
                    "the record of type %u at byte %" PRIu64 " needs a later release of pps",
                    record->type, record->position);
    }
}

/* Tells of damage that the scanner has gone around without missing a record. */
static void note_detour(struct walk *walk, const struct gap *gap)
{
    if (walk->detour.status == PPS_OK)
        pps_gap_describe(gap, &walk->detour);
}

static pps_status start(struct walk *walk)
{
    struct gap gap = {0};
    walk->started = true;
    pps_status status = pps_port_measure(walk->scanner.input.port);
    if (status == PPS_OK)
        status = pps_scanner_start(&walk->scanner, &gap);
    if (status != PPS_ERROR_DAMAGED)
        return status;
    if (gap.hides_records)
        note_damage(walk, 0);
    else
        note_detour(walk, &gap);
    return PPS_OK;
}

static pps_status find_header(struct walk *walk, struct record *record)
{
    struct scanner *scanner = &walk->scanner;
    const pps_status peeked = pps_scanner_peek(scanner, record);
    if (!is_loss(peeked))
        return peeked;
    struct gap gap;
    const pps_status status = pps_scanner_find(scanner, RECORD_ENTRIES, MAX_RECORD_SIZE, &gap);
    if (status == PPS_ERROR_TRUNCATED && peeked == PPS_ERROR_DAMAGED)
        note_damage(walk, scanner->position);
    if (status != PPS_OK)
        return status;
    if (gap.hides_records)
        note_damage(walk, gap.from);
    else
        note_detour(walk, &gap);
    pps_scanner_resume(scanner, &gap);
    return pps_scanner_peek(scanner, record);
}

static void accept(struct walk *walk, const struct block_head *head, uint64_t offset,
                   struct failure *loss)
{
    if (head->first_index != walk->next_index || walk->open != (head->carried > 0))
        note_damage(walk, offset);
    walk->follows = !walk->damaged;
    if (walk->damaged)
        describe_gap(walk, head->first_index, offset, loss);
    else if (walk->detour.status != PPS_OK)
        *loss = walk->detour;
    walk->detour.status = PPS_OK;
    walk->next_index = head->first_index + head->count;
    walk->open = head->unfinished;
}

pps_status pps_walk_next(struct walk *walk, struct crew *crew, struct metadata *metadata,
                         uint64_t *offset, struct failure *loss)
{
    loss->status = PPS_OK;
    pps_status status = walk->started ? PPS_OK : start(walk);
    while (status == PPS_OK) {
        struct record record;
        status = find_header(walk, &record);
        if (status != PPS_OK)
            break;
        status = pass_record(walk, crew, &record, metadata);
        if (status == PPS_ERROR_DAMAGED) {
            const bool harmless =
                record.type & RECORD_SKIPPABLE && (!walk->damaged || walk->harmless);
            note_damage(walk, record.position);
            walk->harmless = harmless;
            status = PPS_OK;
        } else if (status == PPS_OK && record.type == RECORD_ENTRIES) {
            *offset = record.position;
            accept(walk, &metadata->head, record.position, loss);
            return PPS_OK;
        } else if (status == PPS_OK && record_ends_archive(&record)) {
            return end(walk, &record, crew->options->embedded, loss);
        }
    }
    return status == PPS_ERROR_TRUNCATED ? end_early(walk, loss) : status;
}

/* Reads one block's head, and passes its contents. */
static pps_status hop(struct scanner *scanner, struct buffer *payload, struct block_head *head)
{
    struct record record;
    pps_status status = pps_scanner_peek(scanner, &record);
    if (status == PPS_OK)
        status = record.type == RECORD_ENTRIES ? pps_scanner_load(scanner, &record, payload)
                                               : PPS_ERROR_DAMAGED;
    struct cursor cursor = {payload->data, payload->size, false};
    if (status == PPS_OK)
        status = pps_metadata_load_head(head, &cursor, scanner->input.port->failure);
    if (status == PPS_OK)
        status = pps_scanner_peek(scanner, &record);
    return status == PPS_OK ? pps_scanner_skip(scanner, &record) : status;
}

pps_status pps_walk_look_ahead(const struct walk *walk, uint64_t offset, int64_t *carried,
                               uint32_t *crc)
{
    struct scanner scanner = pps_scanner_branch(&walk->scanner, offset);
    struct buffer payload = {0};
    struct block_head head = {0};
    pps_status status = hop(&scanner, &payload, &head);
    for (*carried = 0; status == PPS_OK;) {
        status = hop(&scanner, &payload, &head);
        *carried += head.carried;
        if (status == PPS_OK && head.carried == 0)
            status = PPS_ERROR_DAMAGED;
        if (carried_ends(&head))
            break;
    }
    *crc = head.carried_crc;
    pps_scanner_free(&scanner);
    pps_buffer_free(&payload);
    if (status != PPS_OK)
        *carried = PPS_UNKNOWN;
    return status == PPS_ERROR_IO || status == PPS_ERROR_MEMORY ? status : PPS_OK;
}
