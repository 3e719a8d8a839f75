#include "archive/sealing/outer_walk.h"

#include "crypto/wrapping.h"
#include "util/numbers.h"

#include <inttypes.h>
#include <stdlib.h>

struct outer_walk {
    struct walker *walker;
    struct failure *failure;
    bool loads, ended;
    struct outer_damage damage;
    bool key_is_due;
    bool may_end; /* a batch has just ended */
    uint64_t part_start;
    struct recovery_plan plan; /* of this part; with percent 0 before its first recovery record */
    /* The arguments of the call at hand. */
    struct outer_record *met;
    struct buffer *payload;
};

struct outer_walk *pps_outer_walk_new(struct walker *walker, bool loads, struct failure *failure)
{
    struct outer_walk *walk = malloc(sizeof *walk);
    if (!walk)
        return NULL;
    *walk = (struct outer_walk){walker, failure, loads, .key_is_due = true};
    const struct walk_totals *totals = pps_walker_totals(walker);
    if (pps_walker_at(walker) != SIGNATURE_SIZE || !totals->has_signature ||
        totals->last_damage > 0) {
        pps_failure_set(&walk->damage.loss, PPS_ERROR_DAMAGED,
                        "the archive is damaged at its start");
        walk->damage.harms_records = true;
    }
    return walk;
}

void pps_outer_walk_free(struct outer_walk *walk)
{
    free(walk);
}

const struct outer_damage *pps_outer_walk_damage(const struct outer_walk *walk)
{
    return &walk->damage;
}

static void note_loss(struct outer_walk *walk, uint64_t at, const char *what)
{
    struct outer_damage *damage = &walk->damage;
    damage->last_at = max_u64(damage->last_at, at);
    if (damage->loss.status == PPS_OK)
        pps_failure_set(&damage->loss, PPS_ERROR_DAMAGED,
                        "the archive is damaged: the record at byte %" PRIu64 " %s", at, what);
}

static void note_damage(struct outer_walk *walk, uint64_t at, const char *what)
{
    note_loss(walk, at, what);
    walk->damage.harms_records = true;
}

void pps_outer_walk_blame(struct outer_walk *walk, const struct record *record, const char *what)
{
    note_damage(walk, record->found_at, what);
    if (record->type == RECORD_SEALED || record->type == RECORD_LAST_SEALED ||
        record_is_loss_mark(record))
        walk->damage.last_sealed = max_u64(walk->damage.last_sealed, record->found_at);
}

static void demand(struct outer_walk *walk, const struct record *record, bool is_in_place)
{
    if (!is_in_place)
        note_damage(walk, record->found_at, "does not belong there");
}

static void note_gap(void *context, const struct gap *gap)
{
    struct outer_walk *walk = context;
    if (gap->shift != 0 && walk->damage.loss.status == PPS_OK)
        pps_gap_describe(gap, &walk->damage.loss);
    note_damage(walk, gap->from, "has lost its header");
}

static void note_damaged_record(void *context, const struct record *record)
{
    pps_outer_walk_blame(context, record, "fails its checks");
}

static pps_status refuse_stray(struct outer_walk *walk, const struct record *record)
{
    demand(walk, record, false);
    return PPS_ERROR_DAMAGED;
}

static pps_status pass_key(struct outer_walk *walk, const struct record *record)
{
    struct buffer *payload = walk->payload;
    const pps_status status = pps_walker_load(walk->walker, record, payload);
    if (status != PPS_OK)
        return status;
    if (payload->size > 0 && payload->data[0] != WRAPPING_SCHEME)
        return FAIL(walk->failure, PPS_ERROR_UNSUPPORTED,
                    "the archive is encrypted by scheme %u, which needs a later release of pps",
                    payload->data[0]);
    return payload->size == WRAPPED_KEY_SIZE ? WALK_PAUSE : PPS_ERROR_DAMAGED;
}

static pps_status pass_sealed(struct outer_walk *walk, const struct record *record)
{
    const uint32_t min_size = SEALED_OVERHEAD + (record->type == RECORD_SEALED);
    if (record->size < min_size || record->size > MAX_SEALED_SIZE + SEALED_OVERHEAD)
        return refuse_stray(walk, record);
    demand(walk, record, walk->plan.percent == 0);
    uint8_t head[SEALED_HEAD_SIZE];
    pps_status status = walk->loads ? pps_walker_load(walk->walker, record, walk->payload)
                                    : pps_walker_skip(walk->walker, record);
    if (status == PPS_OK && !walk->loads)
        status =
            pps_storage_read_padded(pps_walker_storage(walk->walker), record_payload_at(record),
                                    head, sizeof head, walk->failure);
    if (status != PPS_OK)
        return status;
    struct seal *seal = &walk->met->seal;
    *seal = pps_seal_load(walk->loads ? walk->payload->data : head, record->type, record->size);
    walk->may_end = seal->is_last;
    walk->key_is_due = key_follows(seal);
    return WALK_PAUSE;
}

/* Anyone may add recovery records, so all that can be asked is that they are a whole set. */
static pps_status pass_recovery(struct outer_walk *walk, const struct record *record)
{
    struct recovery_plan plan;
    const pps_status status =
        pps_walker_load_recovery(walk->walker, record, walk->payload, !walk->loads, &plan);
    if (status != PPS_OK)
        return status;
    const struct recovery_plan *known = &walk->plan;
    if (is_cover_record(plan.type)) {
        /* They are a part of their own. */
        demand(walk, record,
               known->percent == 0 ? plan.records_start == walk->part_start &&
                                         record->offset == walk->part_start && walk->part_start > 0
                                   : plan.records_start == known->records_start &&
                                         plan.records_end == known->records_end);
        walk->plan = plan;
        walk->may_end = true;
        return PPS_OK;
    }
    demand(walk, record,
           walk->may_end && plan.start == walk->part_start &&
               (known->percent == 0 ? plan.end == record->offset
                                    : plan.end == known->end && plan.percent == known->percent));
    walk->plan = plan;
    return PPS_OK;
}

static pps_status pass_part_end(struct outer_walk *walk, const struct record *record)
{
    const struct recovery_plan *plan = &walk->plan;
    demand(walk, record,
           walk->may_end && record->size == 0 &&
               (plan->percent == 0 || plan->records_end == record->offset));
    walk->plan.percent = 0;
    walk->may_end = false;
    walk->part_start = record_end(record);
    return pps_walker_load(walk->walker, record, walk->payload);
}

static pps_status visit(void *context, const struct record *record)
{
    struct outer_walk *walk = context;
    if (!is_supported_record(record->type))
        return pps_record_refuse_type(record, walk->failure);
    if (record->type != RECORD_REPAIR)
        demand(walk, record, walk->key_is_due == (record->type == RECORD_KEY));
    walk->key_is_due = false;
    walk->met->record = *record;
    switch (record->type) {
    case RECORD_KEY:
        return pass_key(walk, record);
    case RECORD_SEALED:
    case RECORD_LAST_SEALED:
        return pass_sealed(walk, record);
    case RECORD_RECOVERY:
    case RECORD_OUTER_COVER:
        return pass_recovery(walk, record);
    case RECORD_REPAIR:
        /* No tag covers it, so it must not pass for a part of a sound archive. */
        note_loss(walk, record->found_at, "says that repair could not mend all of it");
        walk->may_end = true;
        return PPS_OK;
    case RECORD_END:
    case RECORD_END_PENDING:
    case RECORD_JOINT:
        return pass_part_end(walk, record);
    default:
        return refuse_stray(walk, record);
    }
}

pps_status pps_outer_walk_next(struct outer_walk *walk, struct outer_record *met,
                               struct buffer *payload)
{
    if (walk->ended)
        return PPS_END;
    walk->met = met;
    walk->payload = payload;
    const pps_status status = pps_walk(
        walk->walker, &(struct record_visitor){visit, note_gap, note_damaged_record, walk});
    walk->ended = status == PPS_END || status == PPS_ERROR_TRUNCATED;
    if (!walk->ended)
        return status;
    const struct walk_totals *totals = pps_walker_totals(walk->walker);
    if (totals->has_surplus)
        note_damage(walk, met->record.found_at, "ends it, but other data follows");
    walk->damage.harms_records |= !totals->has_end;
    if (!totals->has_end && walk->damage.loss.status == PPS_OK)
        pps_failure_set(&walk->damage.loss, PPS_ERROR_TRUNCATED,
                        "the archive is truncated at byte %" PRIu64, totals->size);
    return PPS_END;
}
