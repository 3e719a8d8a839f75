/* Scans the blocks of a RAR archive. A malformed block of RAR 4 is left for libarchive
 * to report. */
#include "interop/import/probe.h"

#include "util/endian.h"

#include <stdio.h>
#include <string.h>
#include <zlib.h>

enum {
    RAR4_SIGNATURE_SIZE = 7,
    RAR4_TYPE_AT = 2,
    RAR4_FLAGS_AT = 3,
    RAR4_SIZE_AT = 5,
    RAR4_DATA_SIZE_AT = 7,
    RAR4_SYSTEM_AT = 15,
    RAR4_CRC_AT = 16,
    RAR4_NAME_SIZE_AT = 26,
    RAR4_MODE_AT = 28,
    RAR4_HIGH_SIZE_AT = 32,
    RAR4_MAIN = 0x73,
    RAR4_FILE = 0x74,
    RAR4_OLD_COMMENT = 0x75,
    RAR4_OLD_SERVICE = 0x77,
    RAR4_SERVICE = 0x7a,
    RAR4_END = 0x7b,
    RAR4_FIRST_UNIX = 3, /* it and the later systems have Unix modes */
    RAR4_IS_VOLUME = 0x01,
    RAR4_IS_SPLIT = 0x03,
    RAR4_HEADERS_ENCRYPTED = 0x80,
    RAR4_IS_LARGE = 0x100,
    RAR4_HAS_UNICODE = 0x200,
    RAR4_MAX_NAME_SIZE = 2048,
    RAR4_HAS_DATA = 0x8000,

    RAR5_SIGNATURE_SIZE = 8,
    RAR5_CRC_SIZE = 4,
    RAR5_START_SIZE = 7, /* the CRC, and the longest that a header's size can be */
    RAR5_MAIN = 1,
    RAR5_FILE = 2,
    RAR5_SERVICE = 3,
    RAR5_ENCRYPTION = 4,
    RAR5_END = 5,
    RAR5_HAS_EXTRA = 0x01,
    RAR5_HAS_DATA = 0x02,
    RAR5_IS_SPLIT = 0x18,
    RAR5_IS_VOLUME = 0x01,
    RAR5_EXTRA_ENCRYPTION = 1,
    RAR5_HAS_TIME = 0x02,
    RAR5_HAS_CRC = 0x04,
    RAR5_METHOD_BITS = 0x380, /* all clear for a file that is stored */
    RAR5_EXTRA_HASH = 2,
    RAR5_EXTRA_REDIRECTION = 5,
    RAR5_FILE_COPY = 5,

    MAX_SERVICE_NAME_SIZE = 7
};

enum rar_step {
    GOES_ON,
    ENDS,
    MALFORMED,
    WRONG_CRC,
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
    uint8_t stored[RAR4_MAX_NAME_SIZE];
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

/* A service block holds a comment, an ACL, an NTFS stream or the like. libarchive skips
 * them all. */
static void name_service(struct import_source *source, const void *bytes, size_t size)
{
    char name[MAX_SERVICE_NAME_SIZE + 1] = {0}, topic[sizeof "RAR " + MAX_SERVICE_NAME_SIZE];
    memcpy(name, bytes, at_most(size, MAX_SERVICE_NAME_SIZE));
    snprintf(topic, sizeof topic, "RAR %s", name);
    /* Recovery records, the index for quick opening and signatures serve only the RAR file. */
    if (strcmp(name, "RR") == 0 || strcmp(name, "QO") == 0 || strcmp(name, "AV") == 0 ||
        !import_source_first_time(source, topic))
        return;
    if (strcmp(name, "CMT") == 0)
        import_source_note_comments(source);
    else
        observer_report(source->observer, SEVERITY_WARNING, source->name,
                        "its RAR records of type '%s' are left out", name);
}

/* libarchive reads a link's target with its header, so the CRC of that is compared here. */
static void add_rar4_sum(struct probe *self, struct import_input *input, const uint8_t *header,
                         uint64_t data_at, uint64_t data_size)
{
    struct stated_sum sum = {SUM_CRC, load_le32(header + RAR4_CRC_AT)};
    uint8_t target[UINT16_MAX];
    if (header[RAR4_SYSTEM_AT] >= RAR4_FIRST_UNIX && S_ISLNK(load_le32(header + RAR4_MODE_AT))) {
        bool holds = data_size <= sizeof target &&
                     import_input_read_at(input, data_at, target, (size_t)data_size) &&
                     crc32_z(0, target, (size_t)data_size) == sum.crc;
        sum.kind = holds ? SUM_NONE : SUM_FAILED;
    }
    self->lacks_memory |= !ARRAY_PUSH(&self->sums, sum);
}

static void pass_rar4_service(struct import_source *source, unsigned type, uint64_t name_at,
                              size_t name_size)
{
    char name[MAX_SERVICE_NAME_SIZE];
    name_size = at_most(name_size, sizeof name);
    if (type == RAR4_OLD_COMMENT)
        name_service(source, "CMT", strlen("CMT"));
    if (type == RAR4_OLD_SERVICE)
        name_service(source, "SUB", strlen("SUB"));
    if (type == RAR4_SERVICE && import_input_read_at(&source->input, name_at, name, name_size))
        name_service(source, name, name_size);
}

static enum rar_step pass_rar4_block(struct probe *self, struct import_source *source,
                                     uint64_t *position)
{
    struct import_input *input = &source->input;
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
    size_t name_size = load_le16(header + RAR4_NAME_SIZE_AT);
    if (type == RAR4_FILE && flags & RAR4_HAS_UNICODE)
        add_rar4_name(&self->spellings, input, *position + name_at, name_size);
    if (type == RAR4_FILE)
        add_rar4_sum(self, input, header, *position + size, data);
    else
        pass_rar4_service(source, type, *position + name_at, name_size);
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

/* Also corrects `sum` for what the extra records say. */
static enum rar_step judge_rar5_extra(struct cursor extra, bool is_stored, struct stated_sum *sum)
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
        if (type == RAR5_EXTRA_REDIRECTION) /* the target is here, under the header's CRC */
            sum->kind = SUM_NONE;
        if (type == RAR5_EXTRA_HASH && is_stored && sum->kind == SUM_NONE)
            sum->kind = SUM_UNCHECKABLE;
    }
    return GOES_ON;
}

/* The fields that the blocks of files and of services share. */
struct rar5_file {
    struct stated_sum sum;
    bool is_stored; /* and not empty */
    struct cursor name;
};

static struct rar5_file take_rar5_file(struct cursor *header)
{
    struct rar5_file file = {0};
    uint64_t flags = take_number(header), size = take_number(header);
    take_number(header); /* the mode */
    pps_cursor_take(header, flags & RAR5_HAS_TIME ? sizeof(uint32_t) : 0);
    const uint8_t *crc = flags & RAR5_HAS_CRC ? pps_cursor_take(header, sizeof(uint32_t)) : NULL;
    file.is_stored = !(take_number(header) & RAR5_METHOD_BITS) && size > 0;
    if (crc)
        file.sum = (struct stated_sum){SUM_CRC, load_le32(crc)};
    take_number(header); /* the system */
    file.name.left = (size_t)take_number(header);
    file.name.next = pps_cursor_take(header, file.name.left);
    return file;
}

static enum rar_step judge_rar5_header(struct probe *self, struct import_source *source,
                                       struct cursor header, uint64_t *position)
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
    if (type != RAR5_FILE && type != RAR5_SERVICE)
        return type == RAR5_END ? ENDS : GOES_ON;
    struct cursor records = {header.next + header.left - extra, (size_t)extra, false};
    struct rar5_file file = take_rar5_file(&header);
    if (header.failed)
        return MALFORMED;
    if (type == RAR5_SERVICE) {
        name_service(source, file.name.next, file.name.left);
        return GOES_ON;
    }
    enum rar_step verdict = judge_rar5_extra(records, file.is_stored, &file.sum);
    self->lacks_memory |= !ARRAY_PUSH(&self->sums, file.sum);
    return verdict;
}

static enum rar_step pass_rar5_block(struct probe *self, struct import_source *source,
                                     uint64_t *position, struct buffer *header)
{
    struct import_input *input = &source->input;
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
    uLong crc = crc32_z(0, start + RAR5_CRC_SIZE, sizeof start - RAR5_CRC_SIZE - cursor.left);
    if (crc32_z(crc, header->data, size) != load_le32(start))
        return WRONG_CRC;
    return judge_rar5_header(self, source, (struct cursor){header->data, size, false}, position);
}

bool probe_sees_rar(const uint8_t *data, size_t size, enum archive_kind *kind)
{
    if (size < RAR5_SIGNATURE_SIZE + RAR5_START_SIZE || data[0] != 'R')
        return false;
    if (memcmp(data, "Rar!\x1a\7\0", RAR4_SIGNATURE_SIZE) == 0 &&
        data[RAR4_SIGNATURE_SIZE + RAR4_TYPE_AT] == RAR4_MAIN) {
        *kind = KIND_RAR4;
        return true;
    }
    const uint8_t *crc = data + RAR5_SIGNATURE_SIZE, *header = crc + RAR5_CRC_SIZE;
    struct cursor rest = {header, size - (size_t)(header - data), false};
    if (memcmp(data, "Rar!\x1a\7\1\0", RAR5_SIGNATURE_SIZE) != 0 ||
        !pps_cursor_take(&rest, take_number(&rest)) ||
        crc32_z(0, header, (size_t)(rest.next - header)) != load_le32(crc))
        return false;
    *kind = KIND_RAR5;
    return true;
}

pps_status probe_rar(struct probe *self, struct import_source *source)
{
    bool is_old = self->kind == KIND_RAR4;
    uint64_t position = is_old ? RAR4_SIGNATURE_SIZE : RAR5_SIGNATURE_SIZE;
    struct buffer header = {0};
    enum rar_step verdict = GOES_ON;
    while (verdict == GOES_ON)
        verdict = is_old ? pass_rar4_block(self, source, &position)
                         : pass_rar5_block(self, source, &position, &header);
    bool has_memory = !header.failed;
    pps_buffer_free(&header);
    uint64_t size = import_input_size(&source->input);
    self->end = verdict == ENDS ? position : size;
    if (verdict == HAS_REFERENCE)
        return import_source_refuse(
            source, NULL, "it stores identical files as references, which libarchive cannot read");
    if (verdict == WRONG_CRC)
        return import_source_refuse(source, NULL, "one of its headers does not match its checksum");
    if (verdict == VOLUME)
        return import_source_refuse_volume(source);
    if (verdict == ENCRYPTED)
        return import_source_refuse_encrypted(source, NULL);
    /* libarchive takes a header that is cut short for the archive's end. Only old RAR 4 archives
     * have no block that ends them. */
    bool is_cut = position > size || (position < size && size - position < RAR4_DATA_SIZE_AT);
    if (verdict == MALFORMED && has_memory && (is_cut || !is_old))
        return import_source_refuse(source, NULL, "it is cut short or damaged");
    return import_source_check_memory(source, has_memory);
}
