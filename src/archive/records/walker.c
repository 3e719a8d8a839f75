#include "archive/records/walker.h"

#include "archive/records/rebuild_header.h"
#include "archive/records/resync.h"
#include "util/numbers.h"

#include <inttypes.h>

enum {
    DRAIN_STEP = 1 << 16
};

/* A pipe may never end. With no header this far in, past the largest block, it is foreign. */
#define PIPE_SEARCH_LIMIT ((uint64_t)MAX_BLOCK_SIZE + 2 * MAX_RECORD_SIZE)

struct walker {
    struct lookback input;
    bool embedded, started;
    uint64_t at, shift;
    struct route route;
    struct record last; /* the last one passed, or `start_record` */
    bool anchored;      /* the signature or a record has been passed */
    uint64_t sound_to;  /* the next header cannot lie before this */
    /* The bytes at `at`. */
    bool peeked;
    size_t header_size;
    uint8_t header[RECORD_HEADER_SIZE];
    struct recovery_plan plan; /* of the last protected part */
    uint64_t protected_end;
    /* For taking back the last gap, if it proves to lie among recovery records. */
    uint64_t gap_start, earlier_gap_end;
    struct walk_totals totals;
};

/* An empty record that ends where the signature does, modulo 2^64. */
static const struct record start_record = {.offset = (uint64_t)SIGNATURE_SIZE - RECORD_HEADER_SIZE,
                                           .found_at =
                                               (uint64_t)SIGNATURE_SIZE - RECORD_HEADER_SIZE};

void pps_gap_describe(const struct gap *gap, struct failure *loss)
{
    const uint64_t count = shift_distance(gap->shift, 0), next = gap->next.found_at;
    if (count == 0 && gap->from == 0)
        pps_failure_set(loss, PPS_ERROR_DAMAGED, "the archive is damaged at its start");
    else if (count == 0)
        pps_failure_set(loss, PPS_ERROR_DAMAGED,
                        "the archive is damaged in the header at byte %" PRIu64, next);
    else
        pps_failure_set(loss, PPS_ERROR_DAMAGED,
                        "the archive is damaged: %" PRIu64 " %s %s before byte %" PRIu64, count,
                        count == 1 ? "byte was" : "bytes were",
                        count == gap->shift ? "inserted" : "dropped",
                        gap->from < next ? next : record_payload_at(&gap->next));
}

pps_status pps_record_refuse_type(const struct record *record, struct failure *failure)
{
    if (record->type == RECORD_FILE_HEAD && record->offset == SIGNATURE_SIZE)
        return FAIL(failure, PPS_ERROR_UNSUPPORTED,
                    "this is one file of a folder archive; name the folder instead");
    return FAIL(failure, PPS_ERROR_UNSUPPORTED,
                "the record of type %u at byte %" PRIu64 " needs a later release of pps",
                record->type, record->found_at);
}

struct walker *pps_walker_new(struct storage *storage, bool embedded, struct failure *failure)
{
    struct walker *walker = malloc(sizeof *walker);
    if (walker)
        *walker = (struct walker){.input = {storage, .failure = failure}, .embedded = embedded};
    return walker;
}

void pps_walker_free(struct walker *walker)
{
    if (!walker)
        return;
    pps_lookback_free(&walker->input);
    ARRAY_FREE(&walker->route.places);
    free(walker);
}

uint64_t pps_walker_at(const struct walker *walker)
{
    return walker->at;
}

const struct walk_totals *pps_walker_totals(const struct walker *walker)
{
    return &walker->totals;
}

struct storage *pps_walker_storage(const struct walker *walker)
{
    return walker->input.storage;
}

/* Moving. */

static void go_to(struct walker *walker, uint64_t at)
{
    walker->at = at;
    walker->peeked = false;
}

/* The header comes from the route, since the one in the storage may be damaged. */
static void go_to_place(struct walker *walker, const struct record *place)
{
    walker->at = place->found_at;
    walker->shift = record_shift(place);
    walker->peeked = true;
    walker->header_size = RECORD_HEADER_SIZE;
    pps_record_store_header(walker->header, place);
}

static size_t places_up_to(const struct route *route, uint64_t at)
{
    return ARRAY_RANK(&route->places, found_at, at);
}

static void move_along(struct walker *walker, const struct route *route, uint64_t at)
{
    const size_t count = places_up_to(route, at);
    walker->started = true;
    walker->shift = 0;
    if (count > 0)
        go_to_place(walker, &route->places.items[count - 1]);
    if (count == 0 || walker->at != at)
        go_to(walker, at);
}

void pps_walker_move(struct walker *walker, uint64_t at)
{
    move_along(walker, &walker->route, at);
}

struct walker *pps_walker_new_at(struct storage *storage, uint64_t at, struct failure *failure)
{
    struct walker *walker = pps_walker_new(storage, true, failure);
    if (walker) {
        walker->route.complete = true;
        pps_walker_move(walker, at);
    }
    return walker;
}

struct walker *pps_walker_branch(const struct walker *walker, uint64_t at)
{
    struct walker *branch = pps_walker_new_at(walker->input.storage, at, walker->input.failure);
    if (branch)
        move_along(branch, &walker->route, at);
    return branch;
}

static pps_status read_header(struct walker *walker)
{
    if (walker->peeked)
        return PPS_OK;
    const pps_status status = pps_lookback_read(&walker->input, walker->at, walker->header,
                                                RECORD_HEADER_SIZE, &walker->header_size);
    walker->peeked = status == PPS_OK;
    return status;
}

pps_status pps_walker_peek(struct walker *walker, struct record *record)
{
    const pps_status status = read_header(walker);
    if (status != PPS_OK)
        return status;
    if (walker->header_size < RECORD_HEADER_SIZE)
        return PPS_ERROR_TRUNCATED;
    if (!pps_record_load(record, walker->header, walker->at - walker->shift))
        return PPS_ERROR_DAMAGED;
    record->found_at = walker->at;
    const uint32_t limit = pps_record_size_limit(record->type);
    if (record->size > limit)
        return FAIL(walker->input.failure, PPS_ERROR_LIMIT,
                    "the record at byte %" PRIu64 " is past the size limit of %" PRIu32 " MiB",
                    record->found_at, limit >> 20);
    return PPS_OK;
}

/* Going around damage. */

/* Sets `*place` to the first one after the last record, or to null. */
static pps_status find_place(struct walker *walker, uint32_t limit, struct record **place)
{
    struct route *route = &walker->route;
    const struct record *last = &walker->last;
    const size_t index = record_is_none(last) ? 0 : places_up_to(route, last->found_at);
    pps_status status = PPS_OK;
    if (index == route->places.count && !route->complete) {
        const bool endless = !walker->anchored && !walker->input.storage->seekable;
        const struct resync_request request = {.last = *last,
                                               .anchored = walker->anchored,
                                               .from = walker->sound_to,
                                               .to = endless ? PIPE_SEARCH_LIMIT : UINT64_MAX,
                                               .hold_to = record_end_at(last) + limit +
                                                          2 * RECORD_HEADER_SIZE};
        status = pps_resync(route, &walker->input, &request);
    }
    *place = index < route->places.count ? &route->places.items[index] : NULL;
    return status;
}

/* Finds the archive's next record, and stays. PPS_ERROR_TRUNCATED: there is none. */
static pps_status find_gap(struct walker *walker, bool expects_contents, uint32_t limit,
                           struct gap *gap)
{
    struct record *place;
    pps_status status = find_place(walker, limit, &place);
    if (status != PPS_OK || !place)
        return status == PPS_OK ? PPS_ERROR_TRUNCATED : status;
    const struct rebuild_request request = {
        .last = walker->last,
        .remains = walker->header_size == RECORD_HEADER_SIZE ? walker->header : NULL,
        .is_contents = expects_contents,
        .limit = limit};
    status = pps_rebuild_header(&walker->input, &request, place);
    const uint64_t shift = record_shift(place) - walker->shift;
    *gap = (struct gap){.from = shift == 0 && walker->anchored ? walker->at : walker->sound_to,
                        .shift = shift,
                        .hides_records = place->offset != record_end(&walker->last),
                        .next = *place};
    return status;
}

static void note_gap(struct walker *walker, const struct gap *gap)
{
    struct walk_totals *totals = &walker->totals;
    const uint64_t end = gap->is_last ? gap->from + 1 : gap->next.found_at;
    const bool is_among_recovery_records = !gap->is_last && walker->plan.percent > 0 &&
                                           gap->next.offset <= walker->protected_end &&
                                           record_end(&walker->last) >= walker->plan.records_start;
    totals->last_damage = max_u64(totals->last_damage, max_u64(end, 1));
    if (!gap->hides_records || is_among_recovery_records)
        return;
    walker->gap_start = record_end(&walker->last);
    walker->earlier_gap_end = totals->last_gap_end;
    totals->last_gap_end = max_u64(end, 1);
}

static pps_status cross_gap(struct walker *walker, const struct record_visitor *visitor)
{
    struct gap gap;
    const pps_status status = find_gap(walker, false, MAX_RECORD_SIZE, &gap);
    if (status == PPS_OK) {
        note_gap(walker, &gap);
        go_to_place(walker, &gap.next);
        visitor->met_gap(visitor->context, &gap);
    }
    return status;
}

pps_status pps_walker_find_contents(struct walker *walker, uint32_t limit, struct record *record,
                                    struct gap *gap, bool *met_gap)
{
    *met_gap = false;
    const pps_status peeked = pps_walker_peek(walker, record);
    if (!is_loss(peeked))
        return peeked;
    const pps_status status = find_gap(walker, true, limit, gap);
    if (status != PPS_OK)
        return status == PPS_ERROR_TRUNCATED ? peeked : status;
    if (gap->hides_records)
        return PPS_ERROR_DAMAGED;
    *met_gap = true;
    note_gap(walker, gap);
    go_to_place(walker, &gap->next);
    return pps_walker_peek(walker, record);
}

pps_status pps_walker_load_shifted_tail(struct walker *walker, const struct record *record,
                                        struct buffer *tail)
{
    struct record next;
    struct gap gap;
    buffer_clear(tail);
    pps_status status = pps_walker_peek(walker, &next);
    if (!is_loss(status))
        return status == PPS_ERROR_LIMIT ? PPS_OK : status;
    status = find_gap(walker, false, MAX_RECORD_SIZE, &gap);
    if (status != PPS_OK || gap.hides_records || gap.shift == 0 ||
        gap.next.found_at <= record_payload_at(record))
        return is_loss(status) ? PPS_OK : status;
    const size_t size = at_most(record->size, gap.next.found_at - record_payload_at(record));
    if (!pps_buffer_reserve(tail, size))
        return fail_plainly(walker->input.failure, PPS_ERROR_MEMORY);
    size_t count;
    status = pps_lookback_read(&walker->input, gap.next.found_at - size, tail->data, size, &count);
    tail->size = status == PPS_OK && count == size ? size : 0;
    return status;
}

/* Passing records. */

static void enter(struct walker *walker, const struct record *record)
{
    walker->last = *record;
    walker->totals.reach = record_end(record);
    if (record->type == RECORD_REPAIR)
        walker->totals.last_repair = record->found_at;
    walker->anchored = true;
    walker->sound_to = record_payload_at(record);
    pps_lookback_release(&walker->input, walker->sound_to);
    go_to(walker, record_end_at(record));
}

/* A payload that passes the storage's end is cut off, unless dropped bytes have made it shorter. */
static pps_status fall_short(struct walker *walker, uint64_t present)
{
    struct record *place;
    const pps_status status = find_place(walker, 0, &place);
    if (status != PPS_OK || place)
        return status == PPS_OK ? PPS_ERROR_DAMAGED : status;
    go_to(walker, walker->sound_to + present);
    return PPS_ERROR_TRUNCATED;
}

pps_status pps_walker_load(struct walker *walker, const struct record *record,
                           struct buffer *payload)
{
    buffer_clear(payload);
    if (!pps_buffer_reserve(payload, record->size))
        return fail_plainly(walker->input.failure, PPS_ERROR_MEMORY);
    enter(walker, record);
    bool sound;
    const pps_status status = pps_lookback_take(&walker->input, walker->sound_to, payload,
                                                record->size, record->hash, &sound);
    if (sound)
        walker->sound_to = walker->at;
    if (status != PPS_OK || sound)
        return status;
    walker->totals.last_damage = max_u64(walker->totals.last_damage, record->found_at);
    return payload->size < record->size ? fall_short(walker, payload->size) : PPS_ERROR_DAMAGED;
}

pps_status pps_walker_skip(struct walker *walker, const struct record *record)
{
    enter(walker, record);
    uint64_t present;
    const pps_status status =
        pps_lookback_count(&walker->input, walker->sound_to, record->size, &present);
    return status == PPS_OK && present < record->size ? fall_short(walker, present) : status;
}

/* Goes on at this offset if the storage is seekable and a header holds there, and otherwise stays.
 */
static pps_status leap(struct walker *walker, uint64_t offset)
{
    const uint64_t at = offset + walker->shift;
    if (!walker->input.storage->seekable ||
        places_up_to(&walker->route, at) != places_up_to(&walker->route, walker->last.found_at))
        return PPS_OK;
    struct record record;
    bool holds;
    const pps_status status = pps_resync_probe(&walker->input, at, offset, &record, &holds);
    if (holds)
        go_to_place(walker, &record);
    return status;
}

static void count_protection(struct walker *walker, const struct recovery_plan *plan)
{
    struct walk_totals *totals = &walker->totals;
    if (walker->gap_start >= plan->records_start) {
        totals->last_gap_end = walker->earlier_gap_end;
        walker->gap_start = 0;
    }
    /* A cover's own part is all that it adds to the protected bytes. */
    const uint64_t start = is_cover_record(plan->type) ? plan->records_start : plan->start;
    if (start < walker->protected_end)
        return;
    walker->plan = *plan;
    if (totals->recovery == 0)
        totals->first_recovery = plan->percent;
    totals->recovery = (unsigned)max_u64(totals->recovery, plan->percent);
    walker->protected_end = plan->records_end + RECORD_HEADER_SIZE;
    totals->protected_size += walker->protected_end - start;
    pps_cover_note_plan(&totals->cover, plan);
}

pps_status pps_walker_load_recovery(struct walker *walker, const struct record *record,
                                    struct buffer *payload, bool leaps, struct recovery_plan *plan)
{
    const pps_status status = pps_walker_load(walker, record, payload);
    if (status != PPS_OK)
        return status;
    if (!pps_recovery_plan_load(plan, record, payload->data))
        return PPS_ERROR_DAMAGED;
    count_protection(walker, plan);
    return leaps ? leap(walker, plan->records_end) : PPS_OK;
}

/* The walk. */

static pps_status start_without_signature(struct walker *walker, bool has_magic,
                                          const struct record_visitor *visitor)
{
    const struct storage *storage = walker->input.storage;
    pps_status status = read_header(walker);
    if (status == PPS_OK)
        status = visitor->met_gap ? cross_gap(walker, visitor) : PPS_ERROR_DAMAGED;
    if (status == PPS_ERROR_TRUNCATED && storage->has_bad_sector)
        return pps_storage_blame_sector(storage, PPS_ERROR_IO, walker->input.failure);
    if (status == PPS_ERROR_TRUNCATED && !has_magic)
        return fail_plainly(walker->input.failure, PPS_ERROR_FOREIGN);
    return status;
}

static pps_status start(struct walker *walker, const struct record_visitor *visitor)
{
    struct failure *failure = walker->input.failure;
    uint8_t bytes[SIGNATURE_SIZE];
    size_t size;
    walker->started = true;
    pps_status status = pps_storage_measure(walker->input.storage, failure);
    if (status == PPS_OK)
        status = pps_lookback_read(&walker->input, 0, bytes, sizeof bytes, &size);
    if (status != PPS_OK)
        return status;
    if (size == 0)
        return FAIL(failure, PPS_ERROR_FOREIGN, "empty: truncated, or not a .pps archive");
    walker->last = start_record;
    go_to(walker, size);
    unsigned version = 0;
    const enum signature_state state = pps_signature_load(bytes, size, &version);
    if (state == SIGNATURE_CUT)
        return PPS_ERROR_TRUNCATED;
    if (state == SIGNATURE_LATER)
        return FAIL(failure, PPS_ERROR_UNSUPPORTED,
                    "the archive has format version %u, which needs a later release of pps",
                    version);
    if (state != SIGNATURE_SOUND)
        return start_without_signature(walker, state == SIGNATURE_DAMAGED, visitor);
    walker->anchored = walker->totals.has_signature = true;
    walker->sound_to = SIGNATURE_SIZE;
    return PPS_OK;
}

static pps_status find_header(struct walker *walker, const struct record_visitor *visitor,
                              struct record *record)
{
    pps_status peeked = pps_walker_peek(walker, record);
    if (peeked == PPS_ERROR_DAMAGED && walker->input.storage->seekable) {
        /* An append may have been overwriting the end just then. */
        go_to(walker, walker->at);
        peeked = pps_walker_peek(walker, record);
    }
    if (!is_loss(peeked) || !visitor->met_gap)
        return peeked;
    const pps_status status = cross_gap(walker, visitor);
    if (status == PPS_ERROR_TRUNCATED && peeked == PPS_ERROR_DAMAGED) {
        const struct gap gap = {.from = walker->at, .hides_records = true, .is_last = true};
        note_gap(walker, &gap);
        visitor->met_gap(visitor->context, &gap);
    }
    return status == PPS_OK ? pps_walker_peek(walker, record) : status;
}

/* Passes up to `limit` bytes for good, and counts them. */
static pps_status drain(struct walker *walker, uint64_t limit, uint64_t *passed)
{
    const uint64_t step = walker->input.storage->seekable ? limit : DRAIN_STEP;
    pps_status status = PPS_OK;
    *passed = 0;
    for (uint64_t count = 1; status == PPS_OK && count > 0 && *passed < limit; *passed += count) {
        status =
            pps_lookback_count(&walker->input, walker->at, min_u64(step, limit - *passed), &count);
        go_to(walker, walker->at + count);
        if (count > 0)
            pps_lookback_release(&walker->input, walker->at);
    }
    return status;
}

/* Bytes after an end are no surplus if an append has begun, or been taken back, since the walker
 * saw the end or the size. */
static pps_status look_again(struct walker *walker, const struct record *end)
{
    struct storage *storage = walker->input.storage;
    struct record now;
    bool holds = false;
    pps_status status = pps_storage_measure(storage, walker->input.failure);
    if (status == PPS_OK)
        status = pps_resync_probe(&walker->input, end->found_at, end->offset, &now, &holds);
    walker->totals.has_surplus = storage->size > walker->at && (!holds || now.type == RECORD_END);
    return status;
}

static pps_status look_for_surplus(struct walker *walker, const struct record *end)
{
    const struct storage *storage = walker->input.storage;
    if (storage->seekable)
        return !walker->embedded && walker->at < storage->size ? look_again(walker, end) : PPS_OK;
    /* A search for headers in a pipe may have taken what was meant for the next reader. */
    uint64_t count = pps_lookback_held(&walker->input, walker->at);
    const pps_status status = walker->embedded ? PPS_OK : drain(walker, 1, &count);
    walker->totals.has_surplus = count > 0;
    return status;
}

static pps_status end(struct walker *walker, const struct record *record)
{
    struct walk_totals *totals = &walker->totals;
    totals->has_end = true;
    totals->size = record_end_at(record);
    totals->shift = walker->shift;
    const pps_status status = record->type == RECORD_END_PENDING
                                  ? drain(walker, UINT64_MAX, &totals->unfinished)
                                  : look_for_surplus(walker, record);
    return status == PPS_OK ? PPS_END : status;
}

static pps_status run_out(struct walker *walker)
{
    uint64_t rest;
    const pps_status status = drain(walker, UINT64_MAX, &rest);
    walker->totals.size = walker->at;
    walker->totals.shift = walker->shift;
    return status == PPS_OK ? PPS_ERROR_TRUNCATED : status;
}

static pps_status visit(struct walker *walker, const struct record_visitor *visitor,
                        const struct record *record)
{
    const pps_status status = visitor->visit(visitor->context, record);
    if ((status != PPS_OK && status != PPS_ERROR_DAMAGED) || walker->at != record->found_at)
        return status;
    const pps_status skipped = pps_walker_skip(walker, record);
    return skipped == PPS_OK ? status : skipped;
}

pps_status pps_walk(struct walker *walker, const struct record_visitor *visitor)
{
    const bool is_tolerant = visitor->met_gap != NULL;
    pps_status status = walker->started ? PPS_OK : start(walker, visitor);
    while (status == PPS_OK) {
        struct record record;
        status = find_header(walker, visitor, &record);
        if (status != PPS_OK)
            break;
        status = visit(walker, visitor, &record);
        if (status == WALK_PAUSE)
            return PPS_OK;
        if (status == PPS_OK && record_ends_archive(&record))
            return end(walker, &record);
        if (status == PPS_ERROR_DAMAGED && is_tolerant) {
            visitor->met_damaged_record(visitor->context, &record);
            status = PPS_OK;
        }
    }
    return status == PPS_ERROR_TRUNCATED && is_tolerant ? run_out(walker) : status;
}
