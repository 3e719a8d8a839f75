/* The search meets runs: records that follow each other at one shift. It keeps a stack of the runs
 * that it takes for this archive's, and takes one back when a later run shows that it belonged to a
 * stored archive. format-spec/container.md gives the reasoning. */
#include "archive/read/resync.h"

#include "util/checksum.h"
#include "util/endian.h"
#include "util/numbers.h"

#include <string.h>

enum {
    WINDOW_SIZE = 1 << 13,
    /* These two bound the work for each run. */
    MOST_TAKEN_BACK = 64,
    STRANGERS = 8,
    /* A stored archive lies at least this far into the one around it. */
    LEAST_NESTED_SHIFT = SIGNATURE_SIZE + 2 * RECORD_HEADER_SIZE,
    /* How far a header with no successor may have moved: about as far as it is into the stream. */
    LEAST_REACH = 1 << 20,
    MOST_REACH = 64 << 20
};

/* Within this distance a stored archive ends, or a header of the one around it interrupts it. */
#define HORIZON ((uint64_t)MAX_BLOCK_SIZE + 2 * MAX_RECORD_SIZE)

struct header_chain {
    struct record first, last;
    bool has_signature;
    size_t group; /* the first of the runs on the stack that this one provably continues */
};

struct search {
    struct route *route;
    struct lookback *input;
    const struct resync_request *request;
    struct buffer stack; /* of struct header_chain; the first holds the request's record */
    struct record strangers[STRANGERS]; /* the last records of other archives, newest first */
    size_t stranger_count;
    struct buffer payload;
    uint64_t window_at;
    size_t window_size;
    uint8_t window[WINDOW_SIZE];
};

static size_t depth(const struct search *search)
{
    return search->stack.size / sizeof(struct header_chain);
}

static const struct header_chain *run_at(const struct search *search, size_t level)
{
    return (const struct header_chain *)search->stack.data + level;
}

static const struct header_chain *top(const struct search *search)
{
    return run_at(search, depth(search) - 1);
}

static uint64_t shift_between(const struct record *a, const struct record *b)
{
    return shift_distance(record_shift(a), record_shift(b));
}

static bool can_follow(const struct record *next, const struct record *last)
{
    return next->offset >= record_end(last);
}

/* Either agreement has the strength of a CRC that holds. */
static bool continues(const struct record *next, const struct record *last)
{
    return next->offset == record_end(last) ||
           (can_follow(next, last) && shift_between(next, last) == 0);
}

static bool is_repeat(const struct record *a, const struct record *b)
{
    return a->offset == b->offset && a->hash == b->hash && a->type == b->type;
}

pps_status pps_resync_probe(struct lookback *input, uint64_t position, uint64_t offset,
                            struct record *record, bool *holds)
{
    uint8_t header[RECORD_HEADER_SIZE];
    size_t size;
    const pps_status status = pps_lookback_read(input, position, header, sizeof header, &size);
    *holds = status == PPS_OK && size == sizeof header && pps_record_load(record, header, offset);
    if (*holds)
        record->position = position;
    return status;
}

static pps_status find_successor(struct search *search, const struct record *record,
                                 struct record *next, bool *found)
{
    *found = false;
    if (record_ends_archive(record) || record->size > pps_record_size_limit(record->type))
        return PPS_OK;
    return pps_resync_probe(search->input, record_end_position(record), record_end(record), next,
                            found);
}

/* Finding headers. */

static bool is_plausible(const uint8_t *header)
{
    const uint8_t type = header[HEADER_TYPE_AT];
    const uint32_t size = load_le32(header + HEADER_SIZE_AT);
    if (type == RECORD_END || type == RECORD_END_PENDING || type == RECORD_JOINT)
        return size == 0;
    return is_supported_record(type) && size <= pps_record_size_limit(type);
}

/* A CRC gives one offset in every 4 GiB. The right one lies near one that is expected. */
static uint64_t solve(const struct search *search, const uint8_t *header, uint64_t position)
{
    const struct record *last = &top(search)->last;
    const uint64_t expected[] = {position - record_shift(last),
                                 position - record_shift(&search->request->last), record_end(last),
                                 0};
    const uint64_t half = UINT64_C(1) << 31;
    uint64_t best = 0, least = UINT64_MAX, offset = pps_record_solve(header, 0);
    for (size_t i = 0; i < 2 * (sizeof expected / sizeof *expected); i++) {
        const uint64_t near = expected[i / 2];
        const uint64_t edge = i % 2 ? near + half : near - min_u64(near, half);
        if (edge >> 32 != offset >> 32)
            offset = pps_record_solve(header, (uint32_t)(edge >> 32));
        if (shift_distance(offset, near) < least && offset <= INT64_MAX) {
            least = shift_distance(offset, near);
            best = offset;
        }
    }
    return best;
}

/* A header whose CRC alone is damaged solves to an offset at random, so without a successor only a
 * modest shift is believed. */
static bool is_near(const struct record *record, const uint8_t *header, const struct record *last)
{
    const uint32_t difference = load_le32(header + HEADER_CRC_AT) ^
                                pps_record_crc(header, record->position - record_shift(last));
    for (unsigned byte = 0; byte < 4; byte++)
        if ((difference & ~(UINT32_C(0xFF) << 8 * byte)) == 0)
            return false;
    return shift_between(record, last) <=
           min_u64(MOST_REACH, max_u64(LEAST_REACH, record->position));
}

/* The allowance keeps the time linear among false headers whose payloads overlap. */
static pps_status check_payload(struct search *search, const struct record *record, bool *sound)
{
    struct buffer *payload = &search->payload;
    if (record->type == RECORD_CONTENTS ||
        search->route->hashed + record->size > 2 * (record->position + MAX_RECORD_SIZE))
        return PPS_OK;
    search->route->hashed += record->size;
    if (!pps_buffer_reserve(payload, record->size))
        return fail_plainly(search->input->io->failure, PPS_ERROR_MEMORY);
    size_t size;
    const pps_status status = pps_lookback_read(search->input, record_payload_position(record),
                                                payload->data, record->size, &size);
    *sound = size == record->size && pps_hash64(payload->data, size) == record->hash;
    return status;
}

/* Whether these bytes, which start with the marker, are a header of any archive. */
static pps_status examine(struct search *search, const uint8_t *header, uint64_t position,
                          struct record *record, bool *genuine)
{
    const struct record *base = &search->request->last, *last = &top(search)->last;
    *genuine = pps_record_load(record, header, position - record_shift(base));
    const bool solved = !*genuine && is_plausible(header) &&
                        pps_record_load(record, header, solve(search, header, position));
    record->position = position;
    if (!solved || record->offset < SIGNATURE_SIZE)
        return PPS_OK;
    *genuine = continues(record, last) || continues(record, base);
    struct record next;
    const pps_status status = *genuine ? PPS_OK : find_successor(search, record, &next, genuine);
    if (status != PPS_OK || *genuine ||
        !(is_near(record, header, last) || is_near(record, header, base)))
        return status;
    return check_payload(search, record, genuine);
}

static pps_status move_window(struct search *search, uint64_t position)
{
    if (depth(search) == 1 && position > search->request->hold_to)
        pps_lookback_release(search->input, position - SIGNATURE_SIZE);
    search->window_at = position;
    return pps_lookback_read(search->input, position, search->window, WINDOW_SIZE,
                             &search->window_size);
}

/* Moves `*position` to the next header. PPS_END: the stream has none; PPS_ERROR_LIMIT, without
 * words: there is none before `limit`. */
static pps_status find_header(struct search *search, uint64_t *position, uint64_t limit,
                              struct record *record)
{
    while (*position < limit) {
        pps_status status = PPS_OK;
        if (*position + RECORD_HEADER_SIZE > search->window_at + search->window_size)
            status = move_window(search, *position);
        if (status != PPS_OK || search->window_size < RECORD_HEADER_SIZE)
            return status == PPS_OK ? PPS_END : status;
        const size_t passed = (size_t)(*position - search->window_at);
        const size_t starts = search->window_size - passed - RECORD_HEADER_SIZE + 1;
        const uint8_t *bytes = search->window + passed;
        const uint8_t *found = memchr(bytes, RECORD_MARKER_FIRST, starts);
        *position += found ? (size_t)(found - bytes) : starts;
        bool genuine = false;
        if (found && found[1] == RECORD_MARKER_SECOND)
            status = examine(search, found, *position, record, &genuine);
        if (status != PPS_OK || genuine)
            return status;
        *position += found != NULL;
    }
    return PPS_ERROR_LIMIT;
}

static pps_status find_signature(struct search *search, struct header_chain *run)
{
    if (run->first.offset != SIGNATURE_SIZE || run->first.position < SIGNATURE_SIZE)
        return PPS_OK;
    uint8_t found[SIGNATURE_SIZE], signature[SIGNATURE_SIZE];
    size_t size;
    const pps_status status = pps_lookback_read(search->input, run->first.position - sizeof found,
                                                found, sizeof found, &size);
    pps_signature_store(signature);
    run->has_signature = size == sizeof found && memcmp(found, signature, size) == 0;
    return status;
}

/* Follows a run to its last header. One that repeats a stretch begins anew after the repetition. */
static pps_status follow(struct search *search, struct header_chain *run, uint64_t limit)
{
    pps_status status = find_signature(search, run);
    for (bool found = true; status == PPS_OK && found && run->last.position < limit;) {
        struct record next;
        status = find_successor(search, &run->last, &next, &found);
        if (found && is_repeat(&run->last, &top(search)->last))
            *run = (struct header_chain){.first = next};
        if (found)
            run->last = next;
    }
    return status;
}

/* Deciding whose they are. */

/* Whether `run` has interrupted a stored archive in or just after the record `last`: that record's
 * successor then lies in the run's contents, where joining them to the bytes before puts it. */
static pps_status interrupts(struct search *search, const struct header_chain *run,
                             const struct record *last, bool *does)
{
    const uint64_t due = record_end_position(last), cut = run->first.position;
    uint8_t header[RECORD_HEADER_SIZE];
    size_t filled = 0;
    *does = false;
    if (cut >= due + sizeof header || !starts_block(run->first.type))
        return PPS_OK;
    pps_status status =
        cut > due ? pps_lookback_read(search->input, due, header, (size_t)(cut - due), &filled)
                  : PPS_OK;
    uint64_t ahead = due - min_u64(due, cut);
    struct record record = run->first;
    for (bool found = true; status == PPS_OK && filled < sizeof header;) {
        const struct record passed = record;
        status = find_successor(search, &passed, &record, &found);
        if (!found)
            return status;
        const uint64_t size = record.type == RECORD_CONTENTS ? record.size : 0;
        size_t count = 0;
        if (ahead < size)
            status = pps_lookback_read(search->input, record_payload_position(&record) + ahead,
                                       header + filled,
                                       at_most(sizeof header - filled, size - ahead), &count);
        filled += count;
        ahead -= min_u64(ahead, size);
    }
    *does = status == PPS_OK && pps_record_load(&record, header, record_end(last));
    return status;
}

/* Puts a record first among the strangers, in place of the one at `index`. */
static void note_stranger(struct search *search, const struct record *last, size_t index)
{
    if (index == search->stranger_count && index < STRANGERS)
        search->stranger_count++;
    memmove(search->strangers + 1, search->strangers, at_most(index, STRANGERS - 1) * sizeof *last);
    search->strangers[0] = *last;
}

/* Takes back the runs from `level` up, and puts this one there. */
static void adopt(struct search *search, struct header_chain run, size_t level, bool proven)
{
    run.group = proven && level > 1 ? run_at(search, level - 1)->group : level;
    search->stack.size = level * sizeof run;
    pps_buffer_append(&search->stack, &run, sizeof run);
    /* What an unfinished append or an older file has left goes on where the archive ends. */
    if (record_ends_archive(&run.last))
        note_stranger(search, &run.last, search->stranger_count);
}

/* The level above the run on the stack that this one provably continues, or 0. */
static size_t proven_level(const struct search *search, const struct header_chain *run)
{
    const size_t count = depth(search);
    for (size_t level = count; level > 0 && count - level < MOST_TAKEN_BACK; level--) {
        const struct record *last = &run_at(search, level - 1)->last;
        if (record_ends_archive(last) || !continues(&run->first, last))
            continue;
        if (level == count || run->first.offset == record_end(last))
            return level;
        /* The shift is back where it was, which an insertion and a drop also bring about. */
        const struct record *between = &run_at(search, level)->first;
        const bool is_ours =
            continues(between, last) || shift_between(between, last) < LEAST_NESTED_SHIFT;
        return is_ours ? 0 : level;
    }
    return 0;
}

/* For a run that cannot follow the stack's top: the level from which the stack holds another
 * archive's runs, or 0 if this run is the stranger. `stored`: the top is known to be one. */
static size_t refuted_level(const struct search *search, const struct header_chain *run,
                            bool stored)
{
    const struct record *last = &top(search)->last;
    size_t level = depth(search);
    for (unsigned tries = 0; level > 1 && tries < MOST_TAKEN_BACK; tries++) {
        level = run_at(search, level - 1)->group;
        const struct record *below = &run_at(search, level - 1)->last;
        const struct record *first = &run_at(search, level)->first;
        if (!can_follow(&run->first, below))
            continue;
        const bool has_room = run->first.offset + first->offset > record_end(last);
        const bool refutes = record_ends_archive(last)
                                 ? has_room && !is_repeat(&run->last, last)
                                 : shift_between(&run->first, below) < shift_between(first, below);
        return stored || refutes ? level : 0;
    }
    return 0;
}

/* For a run that nothing vouches for: sets the level that suits it best, or 0 for a stranger. */
static pps_status guess_level(struct search *search, const struct header_chain *run, size_t *level)
{
    const struct record *last = &top(search)->last, *stranger = &search->strangers[0];
    const bool ended = record_ends_archive(last);
    bool stored = false, joined = false;
    pps_status status = PPS_OK;
    if (!ended && depth(search) > 1)
        status = interrupts(search, run, last, &stored);
    if (ended && !record_ends_archive(stranger) && can_follow(&run->first, stranger)) {
        status = interrupts(search, run, stranger, &stored);
        joined = !stored; /* a damaged archive follows this one */
    }
    if (!ended && !stored && can_follow(&run->first, last))
        *level = depth(search);
    else
        *level = joined ? 0 : refuted_level(search, run, stored);
    return status;
}

static pps_status place(struct search *search, const struct header_chain *run)
{
    size_t level = run->has_signature ? depth(search) == 1 && !search->request->anchored
                                      : proven_level(search, run);
    const bool proven = level > 0;
    size_t stranger = run->has_signature ? search->stranger_count : 0;
    while (stranger < search->stranger_count &&
           !continues(&run->first, &search->strangers[stranger]))
        stranger++;
    pps_status status = PPS_OK;
    if (!proven && !run->has_signature && stranger == search->stranger_count)
        status = guess_level(search, run, &level);
    if (level > 0)
        adopt(search, *run, level, proven);
    else
        note_stranger(search, &run->last, stranger);
    return search->stack.failed ? fail_plainly(search->input->io->failure, PPS_ERROR_MEMORY)
                                : status;
}

/* These cases need no look ahead, and are the usual ones. An archive stored in a contents record
 * has lower offsets than that record's end. */
static bool is_certain(const struct record *record, const struct record *base)
{
    return continues(record, base) &&
           (shift_between(record, base) == 0 || base->type == RECORD_CONTENTS ||
            base->type == RECORD_RECOVERY || is_encryption_record(base->type));
}

/* PPS_OK: the stack is settled. Otherwise as find_header. */
static pps_status explore(struct search *search)
{
    const struct resync_request *request = search->request;
    for (uint64_t position = request->from;;) {
        const bool doubts = depth(search) > 1;
        const uint64_t limit =
            doubts ? run_at(search, 1)->first.position + 2 * HORIZON : request->to;
        struct header_chain run = {0};
        pps_status status = find_header(search, &position, limit, &run.first);
        if (status != PPS_OK)
            return status;
        run.last = run.first;
        if (!doubts && is_certain(&run.first, &request->last)) {
            pps_buffer_append(&search->stack, &run, sizeof run);
            return PPS_OK;
        }
        status = follow(search, &run, doubts ? limit : position + 2 * HORIZON);
        if (status == PPS_OK)
            status = place(search, &run);
        if (status != PPS_OK)
            return status;
        position = record_payload_position(&run.last);
    }
}

/* Short of the stream's end, only the runs with a whole horizon after them are settled. */
static pps_status conclude(struct search *search, pps_status status)
{
    struct route *route = search->route;
    if (status != PPS_OK && status != PPS_END && status != PPS_ERROR_LIMIT)
        return status;
    route->complete = status == PPS_END || depth(search) <= 1;
    for (size_t level = 1; level < depth(search); level++) {
        const struct record *first = &run_at(search, level)->first;
        if (route->complete || first->position <= run_at(search, 1)->first.position + HORIZON)
            pps_buffer_append(&route->records, first, sizeof *first);
    }
    return route->records.failed || search->stack.failed
               ? fail_plainly(search->input->io->failure, PPS_ERROR_MEMORY)
               : PPS_OK;
}

pps_status pps_resync(struct route *route, struct lookback *input,
                      const struct resync_request *request)
{
    struct search search = {.route = route, .input = input, .request = request};
    const struct header_chain base = {.first = request->last, .last = request->last};
    pps_buffer_append(&search.stack, &base, sizeof base);
    const pps_status status = conclude(&search, search.stack.failed ? PPS_END : explore(&search));
    pps_buffer_free(&search.stack);
    pps_buffer_free(&search.payload);
    return status;
}
