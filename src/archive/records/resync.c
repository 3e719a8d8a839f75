/* A header holds only for the offset that it was written for, and that offset can be solved from
 * its CRC. So the search scans the bytes for markers, and solves each header. But any 19 bytes
 * solve to some offset, so a header counts only with more evidence: it is where the last record
 * leads one to expect, the header after it holds at the same shift, or its payload has its hash.
 *
 * Records that follow each other at one shift form a chain. A .pps file that is stored inside the
 * archive forms chains too, and one of those must never be taken for the archive's own, or its
 * entries would be delivered as this archive's. So the search keeps a stack of the chains that it
 * takes for the archive's, and takes one back when a later chain shows that it was a stored
 * archive's. format-spec/container.md lists the reasons. The chains that are left become places of
 * the route, once HORIZON bytes after them have raised no doubt.
 *
 * What must hold: the time is linear in the bytes searched, whatever they are, and the usual
 * damage, which shifts nothing, needs no look ahead. */
#include "archive/records/resync.h"

#include "util/checksum.h"
#include "util/compiler.h"
#include "util/numbers.h"

#include <string.h>

enum {
    WINDOW_SIZE = 1 << 13,
    /* These two bound the work for each chain. */
    MAX_TAKEN_BACK = 64,
    STRANGERS = 8,
    /* A stored archive lies at least this far into the one around it. */
    MIN_NESTED_SHIFT = SIGNATURE_SIZE + 2 * RECORD_HEADER_SIZE,
    /* How far a header with no successor may have moved: about as far as it is into the storage. */
    MIN_REACH = 1 << 20,
    MAX_REACH = 64 << 20
};

/* Within this distance a stored archive ends, or a header of the one around it interrupts it. */
#define HORIZON ((uint64_t)MAX_BLOCK_SIZE + 2 * MAX_RECORD_SIZE)

struct header_chain {
    struct record first, last;
    bool has_signature;
    size_t group; /* the first of the chains on the stack that this one provably continues */
};

struct search {
    struct route *route;
    struct lookback *input;
    const struct resync_request *request;
    ARRAY(struct header_chain) stack;   /* the first holds the request's record */
    struct record strangers[STRANGERS]; /* the last records of other archives, newest first */
    size_t stranger_count;
    struct buffer payload;
    uint64_t window_at;
    size_t window_size;
    uint8_t window[WINDOW_SIZE];
};

static size_t depth(const struct search *search)
{
    return search->stack.count;
}

static const struct header_chain *chain_at(const struct search *search, size_t level)
{
    return &search->stack.items[level];
}

static const struct header_chain *top(const struct search *search)
{
    return chain_at(search, depth(search) - 1);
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

pps_status pps_resync_probe(struct lookback *input, uint64_t at, uint64_t offset,
                            struct record *record, bool *holds)
{
    uint8_t header[RECORD_HEADER_SIZE];
    size_t size;
    const pps_status status = pps_lookback_read(input, at, header, sizeof header, &size);
    *holds = status == PPS_OK && size == sizeof header && pps_record_load(record, header, offset);
    if (*holds)
        record->found_at = at;
    return status;
}

static pps_status find_successor(struct search *search, const struct record *record,
                                 struct record *next, bool *found)
{
    *found = false;
    if (record_ends_archive(record) || record->size > pps_record_size_limit(record->type))
        return PPS_OK;
    return pps_resync_probe(search->input, record_end_at(record), record_end(record), next, found);
}

/* Finding headers. */

/* A CRC gives one offset in every 4 GiB. The right one lies near one that is expected. */
static uint64_t solve(const struct search *search, const uint8_t *header, uint64_t at)
{
    const struct record *last = &top(search)->last;
    const uint64_t expected[] = {at - record_shift(last), at - record_shift(&search->request->last),
                                 record_end(last), 0};
    const uint64_t half = UINT64_C(1) << 31;
    uint64_t best = 0, least = UINT64_MAX, offset = pps_record_solve(header, 0);
    for (size_t i = 0; i < 2 * COUNT_OF(expected); i++) {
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
    return !pps_record_nearly_holds(header, record->found_at - record_shift(last)) &&
           shift_between(record, last) <= min_u64(MAX_REACH, max_u64(MIN_REACH, record->found_at));
}

/* The allowance keeps the time linear among false headers whose payloads overlap. */
static pps_status check_payload(struct search *search, const struct record *record, bool *sound)
{
    struct buffer *payload = &search->payload;
    if (record->type == RECORD_CONTENTS ||
        search->route->hashed + record->size > 2 * (record->found_at + MAX_RECORD_SIZE))
        return PPS_OK;
    search->route->hashed += record->size;
    if (!pps_buffer_reserve(payload, record->size))
        return fail_plainly(search->input->failure, PPS_ERROR_MEMORY);
    size_t size;
    const pps_status status = pps_lookback_read(search->input, record_payload_at(record),
                                                payload->data, record->size, &size);
    *sound = size == record->size && pps_hash64(payload->data, size) == record->hash;
    return status;
}

/* Whether these bytes, which start with the marker, are a header of any archive. */
static pps_status examine(struct search *search, const uint8_t *header, uint64_t at,
                          struct record *record, bool *genuine)
{
    const struct record *base = &search->request->last, *last = &top(search)->last;
    *genuine = pps_record_load(record, header, at - record_shift(base));
    const bool solved = !*genuine && pps_record_is_plausible(header) &&
                        pps_record_load(record, header, solve(search, header, at));
    record->found_at = at;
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

static pps_status move_window(struct search *search, uint64_t at)
{
    if (depth(search) == 1 && at > search->request->hold_to)
        pps_lookback_release(search->input, at - SIGNATURE_SIZE);
    search->window_at = at;
    return pps_lookback_read(search->input, at, search->window, WINDOW_SIZE, &search->window_size);
}

/* Moves `*at` to the next header. PPS_END: the storage has none; PPS_ERROR_LIMIT, with no
 * message: there is none before `limit`. */
static pps_status find_header(struct search *search, uint64_t *at, uint64_t limit,
                              struct record *record)
{
    while (*at < limit) {
        pps_status status = PPS_OK;
        if (*at + RECORD_HEADER_SIZE > search->window_at + search->window_size)
            status = move_window(search, *at);
        if (status != PPS_OK || search->window_size < RECORD_HEADER_SIZE)
            return status == PPS_OK ? PPS_END : status;
        const size_t passed = (size_t)(*at - search->window_at);
        const size_t starts = search->window_size - passed - RECORD_HEADER_SIZE + 1;
        const uint8_t *bytes = search->window + passed;
        const uint8_t *found = pps_record_find_marker(bytes, starts);
        *at += found ? (size_t)(found - bytes) : starts;
        bool genuine = false;
        if (found)
            status = examine(search, found, *at, record, &genuine);
        if (status != PPS_OK || genuine)
            return status;
        *at += found != NULL;
    }
    return PPS_ERROR_LIMIT;
}

static pps_status find_signature(struct search *search, struct header_chain *chain)
{
    if (chain->first.offset != SIGNATURE_SIZE || chain->first.found_at < SIGNATURE_SIZE)
        return PPS_OK;
    uint8_t found[SIGNATURE_SIZE];
    size_t size;
    const pps_status status = pps_lookback_read(search->input, chain->first.found_at - sizeof found,
                                                found, sizeof found, &size);
    chain->has_signature = pps_signature_load(found, size, NULL) == SIGNATURE_SOUND;
    return status;
}

/* Follows a chain to its last header. One that repeats some records begins anew after the
 * repetition. */
static pps_status follow(struct search *search, struct header_chain *chain, uint64_t limit)
{
    pps_status status = find_signature(search, chain);
    for (bool found = true; status == PPS_OK && found && chain->last.found_at < limit;) {
        struct record next;
        status = find_successor(search, &chain->last, &next, &found);
        if (found && is_repeat(&chain->last, &top(search)->last))
            *chain = (struct header_chain){.first = next};
        if (found)
            chain->last = next;
    }
    return status;
}

/* Deciding whose they are. */

/* Whether `chain` has interrupted a stored archive in or just after the record `last`: that
 * record's successor then lies in the chain's contents, where joining them to the bytes before puts
 * it. */
static pps_status interrupts(struct search *search, const struct header_chain *chain,
                             const struct record *last, bool *does)
{
    const uint64_t due = record_end_at(last), cut = chain->first.found_at;
    uint8_t header[RECORD_HEADER_SIZE];
    size_t filled = 0;
    *does = false;
    if (cut >= due + sizeof header || !starts_block(chain->first.type))
        return PPS_OK;
    pps_status status =
        cut > due ? pps_lookback_read(search->input, due, header, (size_t)(cut - due), &filled)
                  : PPS_OK;
    uint64_t ahead = due - min_u64(due, cut);
    struct record record = chain->first;
    for (bool found = true; status == PPS_OK && filled < sizeof header;) {
        const struct record passed = record;
        status = find_successor(search, &passed, &record, &found);
        if (!found)
            return status;
        const uint64_t size = record.type == RECORD_CONTENTS ? record.size : 0;
        size_t count = 0;
        if (ahead < size)
            status = pps_lookback_read(search->input, record_payload_at(&record) + ahead,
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

/* Takes back the chains from `level` up, and puts this one there. */
static void adopt(struct search *search, struct header_chain chain, size_t level, bool proven)
{
    chain.group = proven && level > 1 ? chain_at(search, level - 1)->group : level;
    search->stack.count = level;
    ARRAY_PUT(&search->stack, chain);
    /* What an unfinished append or an older file has left goes on where the archive ends. */
    if (record_ends_archive(&chain.last))
        note_stranger(search, &chain.last, search->stranger_count);
}

/* The level above the chain on the stack that this one provably continues, or 0. */
static size_t proven_level(const struct search *search, const struct header_chain *chain)
{
    const size_t count = depth(search);
    for (size_t level = count; level > 0 && count - level < MAX_TAKEN_BACK; level--) {
        const struct record *last = &chain_at(search, level - 1)->last;
        if (record_ends_archive(last) || !continues(&chain->first, last))
            continue;
        if (level == count || chain->first.offset == record_end(last))
            return level;
        /* The shift is back where it was, which an insertion and a drop also bring about. */
        const struct record *between = &chain_at(search, level)->first;
        const bool is_ours =
            continues(between, last) || shift_between(between, last) < MIN_NESTED_SHIFT;
        return is_ours ? 0 : level;
    }
    return 0;
}

/* For a chain that cannot follow the stack's top: the level from which the stack holds another
 * archive's chains, or 0 if this chain is the stranger. `stored`: the top is known to be one. */
static size_t refuted_level(const struct search *search, const struct header_chain *chain,
                            bool stored)
{
    const struct record *last = &top(search)->last;
    size_t level = depth(search);
    for (unsigned tries = 0; level > 1 && tries < MAX_TAKEN_BACK; tries++) {
        level = chain_at(search, level - 1)->group;
        const struct record *below = &chain_at(search, level - 1)->last;
        const struct record *first = &chain_at(search, level)->first;
        if (!can_follow(&chain->first, below))
            continue;
        const bool has_room = chain->first.offset + first->offset > record_end(last);
        const bool refutes = record_ends_archive(last) ? has_room && !is_repeat(&chain->last, last)
                                                       : shift_between(&chain->first, below) <
                                                             shift_between(first, below);
        return stored || refutes ? level : 0;
    }
    return 0;
}

/* For a chain that nothing vouches for: sets the level that suits it best, or 0 for a stranger. */
static pps_status guess_level(struct search *search, const struct header_chain *chain,
                              size_t *level)
{
    const struct record *last = &top(search)->last, *stranger = &search->strangers[0];
    const bool ended = record_ends_archive(last);
    bool stored = false, joined = false;
    pps_status status = PPS_OK;
    if (!ended && depth(search) > 1)
        status = interrupts(search, chain, last, &stored);
    if (ended && !record_ends_archive(stranger) && can_follow(&chain->first, stranger)) {
        status = interrupts(search, chain, stranger, &stored);
        joined = !stored; /* a damaged archive follows this one */
    }
    if (!ended && !stored && can_follow(&chain->first, last))
        *level = depth(search);
    else
        *level = joined ? 0 : refuted_level(search, chain, stored);
    return status;
}

static pps_status place(struct search *search, const struct header_chain *chain)
{
    size_t level = chain->has_signature ? depth(search) == 1 && !search->request->anchored
                                        : proven_level(search, chain);
    const bool proven = level > 0;
    size_t stranger = chain->has_signature ? search->stranger_count : 0;
    while (stranger < search->stranger_count &&
           !continues(&chain->first, &search->strangers[stranger]))
        stranger++;
    pps_status status = PPS_OK;
    if (!proven && !chain->has_signature && stranger == search->stranger_count)
        status = guess_level(search, chain, &level);
    if (level > 0)
        adopt(search, *chain, level, proven);
    else
        note_stranger(search, &chain->last, stranger);
    return status;
}

/* These cases need no look ahead, and are the usual ones. An archive stored in a contents record
 * has lower offsets than that record's end. */
static bool is_certain(const struct record *record, const struct record *base)
{
    return continues(record, base) &&
           (shift_between(record, base) == 0 || base->type == RECORD_CONTENTS ||
            is_parity_record(base->type) || is_encryption_record(base->type));
}

/* PPS_OK: the stack is settled. Otherwise as find_header. */
static pps_status explore(struct search *search)
{
    const struct resync_request *request = search->request;
    for (uint64_t at = request->from;;) {
        const bool doubts = depth(search) > 1;
        const uint64_t limit =
            doubts ? chain_at(search, 1)->first.found_at + 2 * HORIZON : request->to;
        struct header_chain chain = {0};
        pps_status status = find_header(search, &at, limit, &chain.first);
        if (status != PPS_OK)
            return status;
        if (!ARRAY_RESERVE(&search->stack, 1))
            return fail_plainly(search->input->failure, PPS_ERROR_MEMORY);
        chain.last = chain.first;
        if (!doubts && is_certain(&chain.first, &request->last)) {
            ARRAY_PUT(&search->stack, chain);
            return PPS_OK;
        }
        status = follow(search, &chain, doubts ? limit : at + 2 * HORIZON);
        if (status == PPS_OK)
            status = place(search, &chain);
        if (status != PPS_OK)
            return status;
        at = record_payload_at(&chain.last);
    }
}

/* Short of the storage's end, only the chains with a whole horizon after them are settled. */
static pps_status conclude(struct search *search, pps_status status)
{
    struct route *route = search->route;
    if (status != PPS_OK && status != PPS_END && status != PPS_ERROR_LIMIT)
        return status;
    if (!ARRAY_RESERVE(&route->places, depth(search)))
        return fail_plainly(search->input->failure, PPS_ERROR_MEMORY);
    route->complete = status == PPS_END || depth(search) <= 1;
    for (size_t level = 1; level < depth(search); level++) {
        const struct record *first = &chain_at(search, level)->first;
        if (route->complete || first->found_at <= chain_at(search, 1)->first.found_at + HORIZON)
            ARRAY_PUT(&route->places, *first);
    }
    return PPS_OK;
}

pps_status pps_resync(struct route *route, struct lookback *input,
                      const struct resync_request *request)
{
    struct search search = {.route = route, .input = input, .request = request};
    const struct header_chain base = {.first = request->last, .last = request->last};
    if (!ARRAY_PUSH(&search.stack, base))
        return fail_plainly(input->failure, PPS_ERROR_MEMORY);
    const pps_status status = conclude(&search, explore(&search));
    ARRAY_FREE(&search.stack);
    pps_buffer_free(&search.payload);
    return status;
}
