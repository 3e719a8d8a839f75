#include "archive/encryption/envelope.h"

#include "crypto/wrapping.h"
#include "util/numbers.h"

#include <inttypes.h>

void pps_envelope_open(struct envelope *envelope, struct scanner *scanner)
{
    struct io *io = scanner->input.io;
    envelope->io = *io;
    envelope->scanner = *scanner;
    envelope->scanner.input.io = &envelope->io;
    envelope->scanner.input.file.failure = &envelope->scanner.input.file_failure;
    *scanner = (struct scanner){.input.io = io};
    envelope->key_is_due = true;
    if (envelope->scanner.position != SIGNATURE_SIZE || !envelope->scanner.anchored)
        pps_failure_set(&envelope->loss, PPS_ERROR_DAMAGED, "the archive is damaged at its start");
}

void pps_envelope_free(struct envelope *envelope)
{
    pps_scanner_free(&envelope->scanner);
    pps_buffer_free(&envelope->payload);
}

void pps_envelope_blame(struct envelope *envelope, const struct record *record, const char *what)
{
    if (envelope->loss.status != PPS_OK)
        return;
    pps_failure_set(&envelope->loss, PPS_ERROR_DAMAGED,
                    "the archive is damaged: the record at byte %" PRIu64 " %s", record->position,
                    what);
}

static void demand(struct envelope *envelope, const struct record *record, bool is_in_place)
{
    if (!is_in_place)
        pps_envelope_blame(envelope, record, "does not belong there");
}

static pps_status find_header(struct envelope *envelope, struct record *record)
{
    struct scanner *scanner = &envelope->scanner;
    const pps_status peeked = pps_scanner_peek(scanner, record);
    if (!is_loss(peeked))
        return peeked;
    struct gap gap;
    const pps_status status =
        pps_scanner_find(scanner, RECORD_ENTRIES, MAX_SEALED_SIZE + SEALED_OVERHEAD, &gap);
    if (status == PPS_OK && gap.shift != 0 && envelope->loss.status == PPS_OK)
        pps_gap_describe(&gap, &envelope->loss);
    if (status == PPS_OK || peeked == PPS_ERROR_DAMAGED)
        pps_envelope_blame(envelope, &(struct record){.position = scanner->position},
                           "has lost its header");
    if (status != PPS_OK)
        return status;
    pps_scanner_resume(scanner, &gap);
    return pps_scanner_peek(scanner, record);
}

static pps_status pass_stray(struct envelope *envelope, const struct record *record)
{
    demand(envelope, record, false);
    const pps_status status = pps_scanner_skip(&envelope->scanner, record);
    return status == PPS_OK ? PPS_ERROR_DAMAGED : status;
}

static pps_status pass_key(struct envelope *envelope, const struct record *record)
{
    struct buffer *payload = &envelope->payload;
    const pps_status status = pps_scanner_load(&envelope->scanner, record, payload);
    if (status == PPS_OK && payload->size > 0 && payload->data[0] != WRAPPING_SCHEME)
        return FAIL(envelope->io.failure, PPS_ERROR_UNSUPPORTED,
                    "the archive is encrypted by scheme %u, which needs a later release of pps",
                    payload->data[0]);
    return status == PPS_OK && payload->size != WRAPPED_KEY_SIZE ? PPS_ERROR_DAMAGED : status;
}

static pps_status pass_sealed(struct envelope *envelope, const struct record *record,
                              struct seal *seal)
{
    struct scanner *scanner = &envelope->scanner;
    const uint32_t least = SEALED_OVERHEAD + (record->type == RECORD_SEALED);
    if (record->size < least || record->size > MAX_SEALED_SIZE + SEALED_OVERHEAD)
        return pass_stray(envelope, record);
    demand(envelope, record, envelope->plan.percent == 0);
    uint8_t head[SEALED_HEAD_SIZE];
    pps_status status = envelope->loads ? pps_scanner_load(scanner, record, &envelope->payload)
                                        : pps_scanner_skip(scanner, record);
    if (status == PPS_OK && !envelope->loads)
        status =
            pps_io_read_padded(&envelope->io, record_payload_position(record), head, sizeof head);
    if (status != PPS_OK)
        return status;
    *seal =
        pps_seal_load(envelope->loads ? envelope->payload.data : head, record->type, record->size);
    envelope->may_end = seal->is_last;
    envelope->key_is_due = key_follows(seal);
    return PPS_OK;
}

/* Anyone may add recovery records, so all that can be asked is that they are a whole set. */
static pps_status pass_recovery(struct envelope *envelope, const struct record *record)
{
    struct recovery_plan plan;
    const pps_status status = pps_scanner_load(&envelope->scanner, record, &envelope->payload);
    if (status != PPS_OK)
        return status;
    if (!pps_recovery_plan_load(&plan, record, envelope->payload.data))
        return PPS_ERROR_DAMAGED;
    const struct recovery_plan *known = &envelope->plan;
    demand(envelope, record,
           envelope->may_end && plan.start == envelope->part_start &&
               (known->percent == 0 ? plan.end == record->offset
                                    : plan.end == known->end && plan.percent == known->percent));
    envelope->plan = plan;
    envelope->recovery = (unsigned)max_u64(envelope->recovery, plan.percent);
    return envelope->loads ? PPS_OK : pps_scanner_leap(&envelope->scanner, plan.records_end);
}

static pps_status pass_part_end(struct envelope *envelope, const struct record *record)
{
    const struct recovery_plan *plan = &envelope->plan;
    demand(envelope, record,
           envelope->may_end && record->size == 0 &&
               (plan->percent == 0 || plan->records_end == record->offset));
    if (plan->percent > 0)
        envelope->protected_size += record_end(record) - plan->start;
    envelope->plan.percent = 0;
    envelope->may_end = false;
    envelope->part_start = record_end(record);
    return pps_scanner_load(&envelope->scanner, record, &envelope->payload);
}

static pps_status pass_record(struct envelope *envelope, const struct record *record,
                              struct seal *seal)
{
    if (!is_supported_record(record->type))
        return FAIL(envelope->io.failure, PPS_ERROR_UNSUPPORTED,
                    "the record of type %u at byte %" PRIu64 " needs a later release of pps",
                    record->type, record->position);
    demand(envelope, record, envelope->key_is_due == (record->type == RECORD_KEY));
    envelope->key_is_due = false;
    switch (record->type) {
    case RECORD_KEY:
        return pass_key(envelope, record);
    case RECORD_SEALED:
    case RECORD_LAST_SEALED:
        return pass_sealed(envelope, record, seal);
    case RECORD_RECOVERY:
        return pass_recovery(envelope, record);
    case RECORD_END:
    case RECORD_END_PENDING:
    case RECORD_JOINT:
        return pass_part_end(envelope, record);
    default:
        return pass_stray(envelope, record);
    }
}

static pps_status end(struct envelope *envelope, const struct record *record)
{
    struct scanner *scanner = &envelope->scanner;
    envelope->has_end = true;
    envelope->size = record_end_position(record);
    uint64_t beyond = 0;
    const pps_status status = record->type == RECORD_END_PENDING
                                  ? pps_scanner_pass(scanner, UINT64_MAX, &envelope->unfinished)
                                  : pps_scanner_look_beyond(scanner, envelope->embedded, &beyond);
    if (beyond > 0)
        pps_envelope_blame(envelope, record, "ends it, but other data follows");
    return status == PPS_OK ? PPS_END : status;
}

static pps_status end_early(struct envelope *envelope)
{
    uint64_t rest;
    const pps_status status = pps_scanner_pass(&envelope->scanner, UINT64_MAX, &rest);
    envelope->size = envelope->scanner.position;
    if (envelope->loss.status == PPS_OK)
        pps_failure_set(&envelope->loss, PPS_ERROR_TRUNCATED,
                        "the archive is truncated at byte %" PRIu64, envelope->size);
    return status == PPS_OK ? PPS_END : status;
}

pps_status pps_envelope_next(struct envelope *envelope, struct record *record, struct seal *seal)
{
    for (;;) {
        pps_status status = find_header(envelope, record);
        if (status != PPS_OK)
            return status == PPS_ERROR_TRUNCATED ? end_early(envelope) : status;
        status = pass_record(envelope, record, seal);
        if (status == PPS_ERROR_DAMAGED)
            pps_envelope_blame(envelope, record, "fails its checks");
        else if (status != PPS_OK)
            return status == PPS_ERROR_TRUNCATED ? end_early(envelope) : status;
        else if (is_encryption_record(record->type))
            return PPS_OK;
        else if (record_ends_archive(record))
            return end(envelope, record);
    }
}
