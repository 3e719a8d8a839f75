#include "archive/read/scanner.h"

#include "util/checksum.h"
#include "util/endian.h"
#include "util/numbers.h"

#include <inttypes.h>
#include <string.h>

enum {
    PASS_STEP = 1 << 16
};

/* A pipe may never end. With no header this far in, past the largest block, it is foreign. */
#define PIPE_SEARCH_LIMIT ((uint64_t)MAX_BLOCK_SIZE + 2 * MAX_RECORD_SIZE)

/* An empty record that ends where the signature does, modulo 2^64. */
static const struct record start_record = {.offset = (uint64_t)SIGNATURE_SIZE - RECORD_HEADER_SIZE,
                                           .position =
                                               (uint64_t)SIGNATURE_SIZE - RECORD_HEADER_SIZE};

void pps_gap_describe(const struct gap *gap, struct failure *loss)
{
    const uint64_t count = shift_distance(gap->shift, 0), next = gap->next.position;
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
                        gap->from < next ? next : record_payload_position(&gap->next));
}

void pps_scanner_free(struct scanner *scanner)
{
    pps_lookback_free(&scanner->input);
    pps_buffer_free(&scanner->route.records);
}

static struct failure *failure_of(const struct scanner *scanner)
{
    return scanner->input.io->failure;
}

static void go_to(struct scanner *scanner, uint64_t position)
{
    scanner->position = position;
    scanner->peeked = false;
}

static struct record *place_at(const struct scanner *scanner, size_t index)
{
    const struct buffer *records = &scanner->route.records;
    return index < records->size / sizeof(struct record) ? (struct record *)records->data + index
                                                         : NULL;
}

/* How many of the route's places lie before this position. */
static size_t places_before(const struct scanner *scanner, uint64_t position)
{
    size_t low = 0, high = scanner->route.records.size / sizeof(struct record);
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (place_at(scanner, middle)->position < position)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* The header comes from the route, since the one in the stream may be damaged. */
static void go_to_place(struct scanner *scanner, const struct record *place)
{
    scanner->position = place->position;
    scanner->shift = record_shift(place);
    scanner->peeked = true;
    scanner->header_size = RECORD_HEADER_SIZE;
    pps_record_store_header(scanner->header, place);
}

void pps_scanner_move(struct scanner *scanner, uint64_t position)
{
    const size_t count = places_before(scanner, position + 1);
    scanner->shift = 0;
    if (count > 0)
        go_to_place(scanner, place_at(scanner, count - 1));
    if (count == 0 || scanner->position != position)
        go_to(scanner, position);
}

struct scanner pps_scanner_branch(const struct scanner *scanner, uint64_t position)
{
    struct scanner branch = {.input.io = scanner->input.io, .route = scanner->route};
    pps_scanner_move(&branch, position);
    branch.route = (struct route){.complete = true};
    return branch;
}

static pps_status read_header(struct scanner *scanner)
{
    if (scanner->peeked)
        return PPS_OK;
    const pps_status status = pps_lookback_read(&scanner->input, scanner->position, scanner->header,
                                                RECORD_HEADER_SIZE, &scanner->header_size);
    scanner->peeked = status == PPS_OK;
    return status;
}

pps_status pps_scanner_peek(struct scanner *scanner, struct record *record)
{
    const pps_status status = read_header(scanner);
    if (status != PPS_OK)
        return status;
    if (scanner->header_size < RECORD_HEADER_SIZE)
        return PPS_ERROR_TRUNCATED;
    if (!pps_record_load(record, scanner->header, scanner->position - scanner->shift))
        return PPS_ERROR_DAMAGED;
    record->position = scanner->position;
    const uint32_t limit = pps_record_size_limit(record->type);
    if (record->size > limit)
        return FAIL(failure_of(scanner), PPS_ERROR_LIMIT,
                    "the record at byte %" PRIu64 " is past the size limit of %" PRIu32 " MiB",
                    record->position, limit >> 20);
    return PPS_OK;
}

/* Sets `*place` to the first one after the last record, or to null. */
static pps_status find_place(struct scanner *scanner, uint32_t limit, struct record **place)
{
    const struct record *last = &scanner->last;
    const size_t index = record_is_none(last) ? 0 : places_before(scanner, last->position + 1);
    pps_status status = PPS_OK;
    if (!place_at(scanner, index) && !scanner->route.complete) {
        const bool endless = !scanner->anchored && !scanner->input.io->seekable;
        const struct resync_request request = {.last = *last,
                                               .anchored = scanner->anchored,
                                               .from = scanner->sound_to,
                                               .to = endless ? PIPE_SEARCH_LIMIT : UINT64_MAX,
                                               .hold_to = record_end_position(last) + limit +
                                                          2 * RECORD_HEADER_SIZE};
        status = pps_resync(&scanner->route, &scanner->input, &request);
    }
    *place = place_at(scanner, index);
    return status;
}

/* A damaged header's front lies where it was due, and its back just before the payload. The CRC
 * vouches for the type as well, which the hash does not. */
static bool resembles(const struct scanner *scanner, const uint8_t *back, const uint8_t *made)
{
    const uint8_t *front = scanner->header;
    return load_le32(back + HEADER_CRC_AT) == load_le32(made + HEADER_CRC_AT) ||
           (scanner->header_size == RECORD_HEADER_SIZE &&
            front[HEADER_TYPE_AT] == made[HEADER_TYPE_AT] &&
            load_le64(front + HEADER_HASH_AT) == load_le64(made + HEADER_HASH_AT));
}

/* Where an entries record may stand, so may any of its kin. */
static void recognise(const struct scanner *scanner, const uint8_t *back, struct record record,
                      struct record *place)
{
    static const uint8_t kin[] = {RECORD_MAPPED_ENTRIES, RECORD_DATA,       RECORD_MANIFEST,
                                  RECORD_SNAPSHOT,       RECORD_INDEX,      RECORD_KEY,
                                  RECORD_SEALED,         RECORD_LAST_SEALED};
    const size_t others = record.type == RECORD_ENTRIES ? sizeof kin : 0;
    for (size_t tried = 0;; record.type = kin[tried++]) {
        uint8_t made[RECORD_HEADER_SIZE];
        pps_record_store_header(made, &record);
        if (resembles(scanner, back, made))
            *place = record;
        if (place->offset == record.offset || tried == others)
            return;
    }
}

/* Moves the place back to the record before it, where that has lost nothing but its header. */
static pps_status rebuild(struct scanner *scanner, enum record_type type, uint32_t limit,
                          struct record *place)
{
    const uint64_t offset = record_end(&scanner->last), span = place->offset - offset;
    const uint64_t earliest = record_is_none(&scanner->last) ? 0 : scanner->last.position + 1;
    if (span <= RECORD_HEADER_SIZE || span - RECORD_HEADER_SIZE > limit ||
        span > place->position - earliest)
        return PPS_OK;
    struct buffer bytes = {0};
    if (!pps_buffer_reserve(&bytes, (size_t)span))
        return fail_plainly(failure_of(scanner), PPS_ERROR_MEMORY);
    const uint64_t position = place->position - span;
    const pps_status status =
        pps_lookback_read(&scanner->input, position + HEADER_CRC_AT, bytes.data + HEADER_CRC_AT,
                          (size_t)span - HEADER_CRC_AT, &bytes.size);
    if (status == PPS_OK && bytes.size == span - HEADER_CRC_AT) {
        const uint32_t size = (uint32_t)span - RECORD_HEADER_SIZE;
        const struct record record = {offset, position,
                                      pps_hash64(bytes.data + RECORD_HEADER_SIZE, size), size,
                                      (uint8_t)type};
        recognise(scanner, bytes.data, record, place);
    }
    pps_buffer_free(&bytes);
    return status;
}

pps_status pps_scanner_find(struct scanner *scanner, enum record_type type, uint32_t limit,
                            struct gap *gap)
{
    struct record *place;
    pps_status status = find_place(scanner, limit, &place);
    if (status != PPS_OK || !place)
        return status == PPS_OK ? PPS_ERROR_TRUNCATED : status;
    status = rebuild(scanner, type, limit, place);
    const uint64_t shift = record_shift(place) - scanner->shift;
    *gap = (struct gap){.from =
                            shift == 0 && scanner->anchored ? scanner->position : scanner->sound_to,
                        .shift = shift,
                        .hides_records = place->offset != record_end(&scanner->last),
                        .next = *place};
    return status;
}

void pps_scanner_resume(struct scanner *scanner, const struct gap *gap)
{
    go_to_place(scanner, &gap->next);
}

static pps_status start_without_signature(struct scanner *scanner, bool has_magic, struct gap *gap)
{
    struct io *io = scanner->input.io;
    pps_status status = read_header(scanner);
    if (status == PPS_OK)
        status = pps_scanner_find(scanner, RECORD_ENTRIES, MAX_RECORD_SIZE, gap);
    if (status == PPS_ERROR_TRUNCATED && io->met_bad_sector)
        return pps_io_blame_sector(io, PPS_ERROR_IO);
    if (status == PPS_ERROR_TRUNCATED && !has_magic)
        return fail_plainly(io->failure, PPS_ERROR_FOREIGN);
    if (status != PPS_OK)
        return status;
    pps_scanner_resume(scanner, gap);
    return PPS_ERROR_DAMAGED;
}

pps_status pps_scanner_start(struct scanner *scanner, struct gap *gap)
{
    uint8_t bytes[SIGNATURE_SIZE], signature[SIGNATURE_SIZE];
    size_t size;
    const pps_status status = pps_lookback_read(&scanner->input, 0, bytes, sizeof bytes, &size);
    if (status != PPS_OK)
        return status;
    if (size == 0)
        return FAIL(failure_of(scanner), PPS_ERROR_FOREIGN,
                    "empty: truncated, or not a .pps archive");
    scanner->last = start_record;
    go_to(scanner, size);
    pps_signature_store(signature);
    const bool has_magic = memcmp(bytes, signature, at_most(SIGNATURE_MAGIC_SIZE, size)) == 0;
    const uint8_t *version = bytes + SIGNATURE_MAGIC_SIZE;
    if (has_magic && size < SIGNATURE_SIZE)
        return PPS_ERROR_TRUNCATED;
    if (!has_magic || version[0] + version[1] != UINT8_MAX)
        return start_without_signature(scanner, has_magic, gap);
    if (version[0] != FORMAT_VERSION)
        return FAIL(failure_of(scanner), PPS_ERROR_UNSUPPORTED,
                    "the archive has format version %u, which needs a later release of pps",
                    version[0]);
    scanner->anchored = true;
    scanner->sound_to = SIGNATURE_SIZE;
    return PPS_OK;
}

static void enter(struct scanner *scanner, const struct record *record)
{
    scanner->last = *record;
    scanner->anchored = true;
    scanner->sound_to = record_payload_position(record);
    pps_lookback_release(&scanner->input, scanner->sound_to);
    go_to(scanner, record_end_position(record));
}

/* A payload that passes the stream's end is cut off, unless dropped bytes have made it shorter. */
static pps_status fall_short(struct scanner *scanner, uint64_t present)
{
    struct record *place;
    const pps_status status = find_place(scanner, 0, &place);
    if (status != PPS_OK || place)
        return status == PPS_OK ? PPS_ERROR_DAMAGED : status;
    go_to(scanner, scanner->sound_to + present);
    return PPS_ERROR_TRUNCATED;
}

pps_status pps_scanner_load(struct scanner *scanner, const struct record *record,
                            struct buffer *payload)
{
    buffer_clear(payload);
    if (!pps_buffer_reserve(payload, record->size))
        return fail_plainly(failure_of(scanner), PPS_ERROR_MEMORY);
    enter(scanner, record);
    bool sound;
    const pps_status status = pps_lookback_take(&scanner->input, scanner->sound_to, payload,
                                                record->size, record->hash, &sound);
    if (sound)
        scanner->sound_to = scanner->position;
    if (status != PPS_OK || sound)
        return status;
    return payload->size < record->size ? fall_short(scanner, payload->size) : PPS_ERROR_DAMAGED;
}

pps_status pps_scanner_skip(struct scanner *scanner, const struct record *record)
{
    enter(scanner, record);
    uint64_t present;
    const pps_status status =
        pps_lookback_count(&scanner->input, scanner->sound_to, record->size, &present);
    return status == PPS_OK && present < record->size ? fall_short(scanner, present) : status;
}

pps_status pps_scanner_leap(struct scanner *scanner, uint64_t offset)
{
    const uint64_t position = offset + scanner->shift;
    if (!scanner->input.io->seekable ||
        places_before(scanner, position + 1) != places_before(scanner, scanner->last.position + 1))
        return PPS_OK;
    struct record record;
    bool holds;
    const pps_status status = pps_resync_probe(&scanner->input, position, offset, &record, &holds);
    if (holds)
        go_to_place(scanner, &record);
    return status;
}

pps_status pps_scanner_pass(struct scanner *scanner, uint64_t most, uint64_t *passed)
{
    const uint64_t step = scanner->input.io->seekable ? most : PASS_STEP;
    pps_status status = PPS_OK;
    *passed = 0;
    for (uint64_t count = 1; status == PPS_OK && count > 0 && *passed < most; *passed += count) {
        status = pps_lookback_count(&scanner->input, scanner->position,
                                    min_u64(step, most - *passed), &count);
        go_to(scanner, scanner->position + count);
        if (count > 0)
            pps_lookback_release(&scanner->input, scanner->position);
    }
    return status;
}

pps_status pps_scanner_look_beyond(struct scanner *scanner, bool embedded, uint64_t *beyond)
{
    const struct io *io = scanner->input.io;
    if (!embedded && (!io->seekable || scanner->position < io->size))
        return pps_scanner_pass(scanner, 1, beyond);
    /* A search for headers in a pipe may have taken what was meant for the next reader. */
    *beyond = pps_lookback_held(&scanner->input, scanner->position);
    return PPS_OK;
}
