#include "archive/record.h"

#include "codec/codec.h"
#include "util/checksum.h"
#include "util/endian.h"
#include "util/numbers.h"

#include <inttypes.h>
#include <string.h>

static const uint8_t magic[] = {0x89, 'P', 'P', 'S', '\r', '\n', 0x1A, '\n'};
static const uint8_t marker[] = {0xB5, 0x70};

enum {
    TYPE_AT = 2,
    SIZE_AT = 3,
    HASH_AT = 7,
    CRC_AT = 15,
    WINDOW_SIZE = 1 << 16
};

/* A file with no header this far in, past the largest block, is taken to be foreign. */
#define START_SEARCH_LIMIT ((uint64_t)CODEC_MAX_BLOCK_SIZE + 2 * MAX_RECORD_SIZE)

void pps_signature_store(uint8_t signature[SIGNATURE_SIZE])
{
    memcpy(signature, magic, sizeof magic);
    signature[sizeof magic] = FORMAT_VERSION;
    signature[sizeof magic + 1] = UINT8_MAX - FORMAT_VERSION;
}

/* The offset is under the CRC, so the records of an archive stored inside this one never hold. */
static uint32_t header_crc(const uint8_t *header, uint64_t offset)
{
    uint8_t bytes[sizeof offset + CRC_AT];
    store_le64(bytes, offset);
    memcpy(bytes + sizeof offset, header, CRC_AT);
    return pps_crc32(0, bytes, sizeof bytes);
}

void pps_record_store(uint8_t header[RECORD_HEADER_SIZE], uint64_t offset, enum record_type type,
                      const void *payload, size_t size)
{
    memcpy(header, marker, sizeof marker);
    header[TYPE_AT] = (uint8_t)type;
    store_le32(header + SIZE_AT, (uint32_t)size);
    store_le64(header + HASH_AT, pps_hash64(payload, size));
    store_le32(header + CRC_AT, header_crc(header, offset));
}

bool pps_record_load(struct record *record, const uint8_t header[RECORD_HEADER_SIZE],
                     uint64_t offset)
{
    if (memcmp(header, marker, sizeof marker) != 0 ||
        load_le32(header + CRC_AT) != header_crc(header, offset))
        return false;
    *record = (struct record){offset, load_le64(header + HASH_AT), load_le32(header + SIZE_AT),
                              header[TYPE_AT]};
    return true;
}

void pps_scanner_free(struct scanner *scanner)
{
    pps_buffer_free(&scanner->window);
}

static size_t in_sight(const struct scanner *scanner)
{
    return scanner->window.size - scanner->passed;
}

static const uint8_t *sight(const struct scanner *scanner)
{
    return scanner->window.data + scanner->passed;
}

static void advance(struct scanner *scanner, size_t size)
{
    scanner->passed += size;
    scanner->position += size;
}

/* Brings `size` bytes into sight, or as many as are left. */
static pps_status look_ahead(struct scanner *scanner, size_t size)
{
    struct buffer *window = &scanner->window;
    const size_t held = in_sight(scanner);
    if (held >= size)
        return PPS_OK;
    if (held > 0)
        memmove(window->data, sight(scanner), held);
    window->size = held;
    scanner->passed = 0;
    if (!pps_buffer_reserve(window, size - held))
        return fail_plainly(scanner->port->failure, PPS_ERROR_MEMORY);
    size_t delivered;
    const pps_status status = pps_port_read(scanner->port, scanner->position + held,
                                            window->data + held, size - held, &delivered);
    window->size += delivered;
    return status;
}

void pps_scanner_move(struct scanner *scanner, uint64_t offset)
{
    scanner->position = offset;
    scanner->window.size = scanner->passed = 0;
}

pps_status pps_scanner_search(struct scanner *scanner, uint64_t limit)
{
    while (scanner->position < limit) {
        const pps_status status =
            in_sight(scanner) < RECORD_HEADER_SIZE ? look_ahead(scanner, WINDOW_SIZE) : PPS_OK;
        if (status != PPS_OK)
            return status;
        if (in_sight(scanner) < RECORD_HEADER_SIZE) {
            advance(scanner, in_sight(scanner));
            break;
        }
        const size_t starts = in_sight(scanner) - RECORD_HEADER_SIZE + 1;
        const uint8_t *found = memchr(sight(scanner), marker[0], starts);
        advance(scanner, found ? (size_t)(found - sight(scanner)) : starts);
        struct record record;
        if (found && pps_record_load(&record, found, scanner->position))
            return PPS_OK;
        advance(scanner, found ? 1 : 0);
    }
    return PPS_ERROR_TRUNCATED;
}

pps_status pps_scanner_start(struct scanner *scanner)
{
    struct failure *failure = scanner->port->failure;
    pps_status status = look_ahead(scanner, SIGNATURE_SIZE);
    if (status != PPS_OK)
        return status;
    const uint8_t *bytes = sight(scanner);
    const size_t size = in_sight(scanner);
    if (size == 0)
        return FAIL(failure, PPS_ERROR_FOREIGN, "empty: truncated, or not a .pps archive");
    const bool has_magic = memcmp(bytes, magic, at_most(sizeof magic, size)) == 0;
    if (has_magic && size < SIGNATURE_SIZE)
        return PPS_ERROR_TRUNCATED;
    if (has_magic && bytes[sizeof magic] + bytes[sizeof magic + 1] == UINT8_MAX) {
        if (bytes[sizeof magic] != FORMAT_VERSION)
            return FAIL(failure, PPS_ERROR_UNSUPPORTED,
                        "the archive has format version %u, which needs a later release of pps",
                        bytes[sizeof magic]);
        advance(scanner, SIGNATURE_SIZE);
        return PPS_OK;
    }
    status = pps_scanner_search(scanner, START_SEARCH_LIMIT);
    if (status == PPS_ERROR_TRUNCATED && !has_magic)
        return fail_plainly(failure, PPS_ERROR_FOREIGN);
    return status == PPS_OK ? PPS_ERROR_DAMAGED : status;
}

pps_status pps_scanner_peek(struct scanner *scanner, struct record *record)
{
    const pps_status status = look_ahead(scanner, RECORD_HEADER_SIZE);
    if (status != PPS_OK)
        return status;
    if (in_sight(scanner) < RECORD_HEADER_SIZE)
        return PPS_ERROR_TRUNCATED;
    if (!pps_record_load(record, sight(scanner), scanner->position))
        return PPS_ERROR_DAMAGED;
    const uint32_t limit = record->type == RECORD_CONTENTS ? CODEC_MAX_BLOCK_SIZE : MAX_RECORD_SIZE;
    if (record->size > limit)
        return FAIL(scanner->port->failure, PPS_ERROR_LIMIT,
                    "the record at byte %" PRIu64 " is past the size limit of %" PRIu32 " MiB",
                    record->offset, limit >> 20);
    return PPS_OK;
}

pps_status pps_scanner_rebuild(struct scanner *scanner, enum record_type type, uint32_t limit)
{
    if (!scanner->port->seekable)
        return PPS_ERROR_DAMAGED;
    const uint64_t offset = scanner->position, start = offset + RECORD_HEADER_SIZE;
    uint8_t found[RECORD_HEADER_SIZE], made[RECORD_HEADER_SIZE];
    memcpy(found, sight(scanner), sizeof found);
    advance(scanner, sizeof found);
    pps_status status = pps_scanner_search(scanner, start + limit + 1);
    const uint64_t size = scanner->position - start;
    pps_scanner_move(scanner, start);
    if (status == PPS_ERROR_TRUNCATED || (status == PPS_OK && size > limit))
        status = PPS_ERROR_DAMAGED;
    if (status == PPS_OK)
        status = look_ahead(scanner, (size_t)size);
    if (status == PPS_OK)
        pps_record_store(made, offset, type, sight(scanner), in_sight(scanner));
    pps_scanner_move(scanner, offset);
    if (status != PPS_OK)
        return status;
    /* The CRC vouches for the type as well, which the hash does not. */
    if (load_le32(found + CRC_AT) != load_le32(made + CRC_AT) &&
        (load_le64(found + HASH_AT) != load_le64(made + HASH_AT) || found[TYPE_AT] != type))
        return PPS_ERROR_DAMAGED;
    pps_buffer_append(&scanner->window, made, sizeof made);
    return PPS_OK;
}

pps_status pps_scanner_load(struct scanner *scanner, const struct record *record,
                            struct buffer *payload)
{
    buffer_clear(payload);
    if (!pps_buffer_reserve(payload, record->size))
        return fail_plainly(scanner->port->failure, PPS_ERROR_MEMORY);
    advance(scanner, RECORD_HEADER_SIZE);
    pps_buffer_append(payload, sight(scanner), at_most(in_sight(scanner), record->size));
    advance(scanner, payload->size);
    if (payload->size < record->size) {
        size_t delivered;
        const pps_status status =
            pps_port_read(scanner->port, scanner->position, payload->data + payload->size,
                          record->size - payload->size, &delivered);
        payload->size += delivered;
        scanner->position += delivered;
        if (status != PPS_OK)
            return status;
    }
    if (payload->size < record->size)
        return PPS_ERROR_TRUNCATED;
    return pps_hash64(payload->data, payload->size) == record->hash ? PPS_OK : PPS_ERROR_DAMAGED;
}

pps_status pps_scanner_pass(struct scanner *scanner, uint64_t most, uint64_t *passed)
{
    struct port *port = scanner->port;
    const uint64_t start = scanner->position;
    pps_status status = PPS_OK;
    if (port->seekable && most > in_sight(scanner)) {
        /* An append may have finished since the size was taken. */
        if (start > port->size || most > port->size - start)
            status = pps_port_measure(port);
        *passed = min_u64(most, port->size - min_u64(start, port->size));
        pps_scanner_move(scanner, start + *passed);
        return status;
    }
    for (*passed = 0; *passed < most; *passed = scanner->position - start) {
        status = look_ahead(scanner, at_most(WINDOW_SIZE, most - *passed));
        if (status != PPS_OK || in_sight(scanner) == 0)
            break;
        advance(scanner, at_most(in_sight(scanner), most - *passed));
    }
    return status;
}

pps_status pps_scanner_skip(struct scanner *scanner, const struct record *record)
{
    advance(scanner, RECORD_HEADER_SIZE);
    uint64_t passed;
    const pps_status status = pps_scanner_pass(scanner, record->size, &passed);
    return status == PPS_OK && passed < record->size ? PPS_ERROR_TRUNCATED : status;
}
