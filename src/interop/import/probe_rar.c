/* Scans the blocks of a RAR archive. What is malformed is left for libarchive to report. */
#include "interop/import/probe.h"

#include "util/endian.h"

#include <string.h>

enum {
    RAR4_SIGNATURE_SIZE = 7,
    RAR4_TYPE_AT = 2,
    RAR4_FLAGS_AT = 3,
    RAR4_SIZE_AT = 5,
    RAR4_DATA_SIZE_AT = 7,
    RAR4_NAME_SIZE_AT = 26,
    RAR4_HIGH_SIZE_AT = 32,
    RAR4_MAIN = 0x73,
    RAR4_FILE = 0x74,
    RAR4_END = 0x7b,
    RAR4_IS_VOLUME = 0x01,
    RAR4_IS_SPLIT = 0x03,
    RAR4_HEADERS_ENCRYPTED = 0x80,
    RAR4_IS_LARGE = 0x100,
    RAR4_HAS_UNICODE = 0x200,
    RAR4_LONGEST_NAME = 2048,
    RAR4_HAS_DATA = 0x8000,

    RAR5_SIGNATURE_SIZE = 8,
    RAR5_CRC_SIZE = 4,
    RAR5_START_SIZE = 7, /* the CRC, and the longest that a header's size can be */
    RAR5_MAIN = 1,
    RAR5_FILE = 2,
    RAR5_ENCRYPTION = 4,
    RAR5_END = 5,
    RAR5_HAS_EXTRA = 0x01,
    RAR5_HAS_DATA = 0x02,
    RAR5_IS_SPLIT = 0x18,
    RAR5_IS_VOLUME = 0x01,
    RAR5_EXTRA_ENCRYPTION = 1,
    RAR5_EXTRA_REDIRECTION = 5,
    RAR5_FILE_COPY = 5
};

enum rar_step {
    GOES_ON,
    ENDS,
    MALFORMED,
    VOLUME,
    ENCRYPTED,
    HAS_REFERENCE
};

/* Each step has a code of two bits: a byte; a byte under the common high byte; two bytes; or a
 * run from the legacy name, to which a correction may be added. Gives big-endian UTF-16. */
static void decode_rar4_name(const uint8_t *legacy, size_t size, struct cursor coded,
                             struct buffer *name)
{
    uint8_t common = pps_cursor_byte(&coded), codes = 0;
    for (unsigned step = 0; coded.left > 0; step++, codes = (uint8_t)(codes << 2)) {
        if (step % 4 == 0)
            codes = pps_cursor_byte(&coded);
        unsigned code = codes >> 6;
        uint8_t low = pps_cursor_byte(&coded);
        if (code < 3) {
            pps_buffer_append_byte(name, code == 2   ? pps_cursor_byte(&coded)
                                         : code == 1 ? common
                                                     : 0);
            pps_buffer_append_byte(name, low);
            continue;
        }
        bool corrected = low & 0x80;
        uint8_t correction = corrected ? pps_cursor_byte(&coded) : 0;
        for (size_t at = name->size / 2, end = at + (low & 0x7fU) + 2; at < end && at < size;
             at++) {
            pps_buffer_append_byte(name, corrected ? common : 0);
            pps_buffer_append_byte(name, (uint8_t)(legacy[at] + correction));
        }
    }
}

/* A Unicode name is UTF-8, or else a legacy name, a zero byte, and coded differences. */
static void add_rar4_name(struct spellings *spellings, struct import_input *input,
                          uint64_t position, size_t size)
{
    uint8_t stored[RAR4_LONGEST_NAME];
    if (size > sizeof stored || !import_input_read_at(input, position, stored, size))
        return;
    size_t legacy = strnlen((const char *)stored, size);
    if (legacy == size) {
        spellings_add(spellings, (const char *)stored, size);
        return;
    }
    struct buffer name = {0};
    decode_rar4_name(stored, size, (struct cursor){stored + legacy + 1, size - legacy - 1, false},
                     &name);
    spellings->failed |= name.failed;
    spellings_add_utf16(spellings, name.data, name.size);
    pps_buffer_free(&name);
}

static enum rar_step pass_rar4_block(struct spellings *spellings, struct import_input *input,
                                     uint64_t *position)
{
    uint8_t header[RAR4_HIGH_SIZE_AT + sizeof(uint32_t)] = {0};
    if (!import_input_read_at(input, *position, header, RAR4_DATA_SIZE_AT))
        return MALFORMED;
    unsigned type = header[RAR4_TYPE_AT], flags = load_le16(header + RAR4_FLAGS_AT);
    size_t size = load_le16(header + RAR4_SIZE_AT);
    if (size < RAR4_DATA_SIZE_AT ||
        !import_input_read_at(input, *position, header, at_most(size, sizeof header)))
        return MALFORMED;
    if ((type == RAR4_MAIN && flags & RAR4_IS_VOLUME) ||
        (type == RAR4_FILE && flags & RAR4_IS_SPLIT))
        return VOLUME;
    if (type == RAR4_MAIN && flags & RAR4_HEADERS_ENCRYPTED)
        return ENCRYPTED;
    uint64_t data =
        flags & RAR4_HAS_DATA || type == RAR4_FILE ? load_le32(header + RAR4_DATA_SIZE_AT) : 0;
    if (type == RAR4_FILE && flags & RAR4_IS_LARGE)
        data |= (uint64_t)load_le32(header + RAR4_HIGH_SIZE_AT) << 32;
    if (data > INT64_MAX)
        return MALFORMED;
    size_t name_at = RAR4_HIGH_SIZE_AT + (flags & RAR4_IS_LARGE ? 2 * sizeof(uint32_t) : 0);
    if (type == RAR4_FILE && flags & RAR4_HAS_UNICODE)
        add_rar4_name(spellings, input, *position + name_at, load_le16(header + RAR4_NAME_SIZE_AT));
    *position += size + data;
    return type == RAR4_END ? ENDS : GOES_ON;
}

/* Unlike the numbers of a .pps archive, these may be padded. */
static uint64_t take_number(struct cursor *cursor)
{
    uint64_t value = 0;
    for (unsigned shift = 0; shift < 64; shift += 7) {
        uint8_t byte = pps_cursor_byte(cursor);
        value |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80)
            break;
    }
    return value;
}

static enum rar_step judge_rar5_extra(struct cursor extra)
{
    while (extra.left > 0) {
        size_t size = (size_t)take_number(&extra);
        struct cursor record = {pps_cursor_take(&extra, size), size, false};
        if (extra.failed)
            return MALFORMED;
        uint64_t type = take_number(&record);
        if (type == RAR5_EXTRA_ENCRYPTION)
            return ENCRYPTED;
        if (type == RAR5_EXTRA_REDIRECTION && take_number(&record) == RAR5_FILE_COPY)
            return HAS_REFERENCE;
    }
    return GOES_ON;
}

static enum rar_step judge_rar5_header(struct cursor header, uint64_t *position)
{
    uint64_t type = take_number(&header), flags = take_number(&header);
    uint64_t extra = flags & RAR5_HAS_EXTRA ? take_number(&header) : 0;
    uint64_t data = flags & RAR5_HAS_DATA ? take_number(&header) : 0;
    if (header.failed || extra > header.left || data > INT64_MAX)
        return MALFORMED;
    *position += data;
    if (type == RAR5_ENCRYPTION)
        return ENCRYPTED;
    if (flags & RAR5_IS_SPLIT || (type == RAR5_MAIN && take_number(&header) & RAR5_IS_VOLUME))
        return VOLUME;
    if (type == RAR5_FILE)
        return judge_rar5_extra(
            (struct cursor){header.next + header.left - extra, (size_t)extra, false});
    return type == RAR5_END ? ENDS : GOES_ON;
}

static enum rar_step pass_rar5_block(struct import_input *input, uint64_t *position,
                                     struct buffer *header)
{
    uint8_t start[RAR5_START_SIZE];
    if (!import_input_read_at(input, *position, start, sizeof start))
        return MALFORMED;
    struct cursor cursor = {start + RAR5_CRC_SIZE, sizeof start - RAR5_CRC_SIZE, false};
    size_t size = (size_t)take_number(&cursor);
    *position += sizeof start - cursor.left;
    if (cursor.failed || !pps_buffer_reserve(header, size) ||
        !import_input_read_at(input, *position, header->data, size))
        return MALFORMED;
    *position += size;
    return judge_rar5_header((struct cursor){header->data, size, false}, position);
}

pps_status probe_rar(struct probe *self, struct import_source *source)
{
    bool is_old = self->kind == KIND_RAR4;
    uint64_t position = is_old ? RAR4_SIGNATURE_SIZE : RAR5_SIGNATURE_SIZE;
    struct buffer header = {0};
    enum rar_step verdict = GOES_ON;
    while (verdict == GOES_ON)
        verdict = is_old ? pass_rar4_block(&self->spellings, &source->input, &position)
                         : pass_rar5_block(&source->input, &position, &header);
    bool has_memory = !header.failed;
    pps_buffer_free(&header);
    uint64_t size = import_input_size(&source->input);
    self->end = verdict == ENDS ? position : size;
    if (verdict == HAS_REFERENCE)
        return import_source_refuse(
            source, NULL, "it stores identical files as references, which libarchive cannot read");
    if (verdict == VOLUME)
        return import_source_refuse_volume(source);
    if (verdict == ENCRYPTED)
        return import_source_refuse_encrypted(source, NULL);
    /* Only the oldest archives have no block that ends them. */
    if (verdict == MALFORMED && has_memory && (position > size || (position == size && !is_old)))
        return import_source_refuse(source, NULL, "it is cut short");
    return import_source_check_memory(source, has_memory);
}
