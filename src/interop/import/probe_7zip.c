/* Reads the names, and the CRCs of folders, in the header of a 7z archive. A folder is 7z's term
 * for data that is compressed as one piece; it holds a stream for each of its files.
 *
 * Where that fails, libarchive's names serve, and libarchive reports what is damaged
 * or encrypted. */
#include "interop/import/probe.h"

#include "interop/common/library.h"
#include "interop/common/names.h"
#include "util/endian.h"

#include <string.h>
#include <zlib.h>

enum {
    START_SIZE = 32,
    START_CRC_AT = 8,
    HEADER_OFFSET_AT = 12,
    HEADER_SIZE_AT = 20,
    HEADER_CRC_AT = 28,
    MAX_HEADER_SIZE = 1 << 28,
    CODER_ID_SIZE = 0x0f,
    CODER_IS_COMPLEX = 0x10,
    CODER_HAS_PROPERTIES = 0x20
};

enum id {
    ID_END = 0,
    ID_HEADER = 1,
    ID_MAIN_STREAMS = 4,
    ID_FILES = 5,
    ID_PACK_INFO = 6,
    ID_UNPACK_INFO = 7,
    ID_SUBSTREAMS = 8,
    ID_SIZES = 9,
    ID_CRCS = 10,
    ID_FOLDERS = 11,
    ID_UNPACK_SIZES = 12,
    ID_STREAM_COUNTS = 13,
    ID_EMPTY_STREAMS = 14,
    ID_ANTI = 16,
    ID_NAMES = 17,
    ID_ENCODED_HEADER = 23
};

/* Which of several things have a CRC, and the CRCs of those. */
struct defined {
    bool all;
    const uint8_t *bits;
    const uint8_t *crcs;
};

struct stream_crc {
    uint64_t stream;
    uint32_t crc;
};

typedef ARRAY(struct stream_crc) stream_crc_array;

/* The first byte's leading ones count the bytes that follow. */
static uint64_t take_number(struct cursor *cursor)
{
    unsigned first = pps_cursor_byte(cursor);
    uint64_t value = 0;
    for (unsigned i = 0, bit = 0x80; bit; i++, bit >>= 1) {
        if (!(first & bit))
            return value | (uint64_t)(first & (bit - 1)) << 8 * i;
        value |= (uint64_t)pps_cursor_byte(cursor) << 8 * i;
    }
    return value;
}

static void skip_numbers(struct cursor *cursor, uint64_t count)
{
    for (; count > 0 && !cursor->failed; count--)
        take_number(cursor);
}

static bool take_id(struct cursor *cursor, enum id id)
{
    return !cursor->failed && cursor->left > 0 && *cursor->next == id && pps_cursor_take(cursor, 1);
}

static bool has_bit(struct cursor bits, uint64_t index)
{
    return index / 8 < bits.left && bits.next[index / 8] & 0x80 >> index % 8;
}

static bool is_defined(struct defined defined, uint64_t index)
{
    return defined.all || (defined.bits && defined.bits[index / 8] & 0x80 >> index % 8);
}

static struct defined skip_crcs(struct cursor *cursor, uint64_t count)
{
    struct defined defined = {.crcs = cursor->next};
    if (!take_id(cursor, ID_CRCS))
        return defined;
    defined.all = pps_cursor_byte(cursor);
    if (!defined.all)
        defined.bits = pps_cursor_take(cursor, count / 8 + (count % 8 != 0));
    defined.crcs = cursor->next;
    for (uint64_t i = 0; i < count && !cursor->failed; i++)
        if (is_defined(defined, i))
            pps_cursor_take(cursor, sizeof(uint32_t));
    return defined;
}

/* Returns the number of the folder's output streams. */
static uint64_t skip_folder(struct cursor *cursor)
{
    uint64_t inputs = 0, outputs = 0;
    for (uint64_t coders = take_number(cursor); coders > 0 && !cursor->failed; coders--) {
        uint8_t flags = pps_cursor_byte(cursor);
        pps_cursor_take(cursor, flags & CODER_ID_SIZE);
        inputs += flags & CODER_IS_COMPLEX ? take_number(cursor) : 1;
        outputs += flags & CODER_IS_COMPLEX ? take_number(cursor) : 1;
        if (flags & CODER_HAS_PROPERTIES)
            pps_cursor_take(cursor, take_number(cursor));
    }
    uint64_t bonds = outputs - 1, packed = inputs - bonds;
    skip_numbers(cursor, 2 * bonds + (packed > 1 ? packed : 0));
    return outputs;
}

/* The CRC of a folder with one stream is also the stream's, which libarchive overlooks. This adds
 * those to `alone`. */
static bool read_substreams(struct probe *self, struct cursor *cursor, uint64_t folders,
                            struct defined crcs, stream_crc_array *alone)
{
    bool counted = take_id(cursor, ID_STREAM_COUNTS);
    uint64_t sizes = 0, unchecked = 0, streams = 0;
    for (uint64_t i = 0; i < folders && !cursor->failed; i++) {
        uint64_t count = counted ? take_number(cursor) : 1;
        sizes += count > 0 ? count - 1 : 0;
        unchecked += count == 1 && is_defined(crcs, i) ? 0 : count;
        if (count == 1 && is_defined(crcs, i)) {
            struct stream_crc found = {streams, load_le32(crcs.crcs)};
            self->lacks_memory |= !ARRAY_PUSH(alone, found);
        }
        crcs.crcs += is_defined(crcs, i) ? sizeof(uint32_t) : 0;
        streams += count;
    }
    if (take_id(cursor, ID_SIZES))
        skip_numbers(cursor, sizes);
    skip_crcs(cursor, unchecked);
    return take_id(cursor, ID_END);
}

static bool read_streams(struct probe *self, struct cursor *cursor, stream_crc_array *alone)
{
    if (take_id(cursor, ID_PACK_INFO)) {
        take_number(cursor);
        uint64_t count = take_number(cursor);
        if (take_id(cursor, ID_SIZES))
            skip_numbers(cursor, count);
        skip_crcs(cursor, count);
        take_id(cursor, ID_END);
    }
    uint64_t folders = 0, outputs = 0;
    struct defined crcs = {.crcs = cursor->next};
    if (take_id(cursor, ID_UNPACK_INFO) && take_id(cursor, ID_FOLDERS)) {
        folders = take_number(cursor);
        bool is_external = pps_cursor_byte(cursor);
        for (uint64_t i = 0; i < folders && !cursor->failed; i++)
            outputs += skip_folder(cursor);
        if (is_external || !take_id(cursor, ID_UNPACK_SIZES))
            return false;
        skip_numbers(cursor, outputs);
        crcs = skip_crcs(cursor, folders);
        take_id(cursor, ID_END);
    }
    return (!take_id(cursor, ID_SUBSTREAMS) ||
            read_substreams(self, cursor, folders, crcs, alone)) &&
           take_id(cursor, ID_END);
}

/* Names in UTF-16, each with a terminator. */
static void add_names(struct probe *self, struct cursor *cursor)
{
    struct stored_name name = {.size = PPS_UNKNOWN, .text = self->texts.size, .is_unicode = true};
    while (cursor->left >= sizeof(uint16_t)) {
        uint32_t code = name_take_utf16(cursor, false);
        name_append_utf8(&self->texts, code);
        if (code == 0) {
            self->lacks_memory |= !ARRAY_PUSH(&self->names, name);
            name.text = self->texts.size;
        }
    }
}

/* Each entry takes the next stream, unless `empty` has its bit. `anti` has a bit for each
 * of those. */
static void assign_streams(struct probe *self, struct cursor empty, struct cursor anti,
                           const stream_crc_array *alone)
{
    struct stored_name *names = self->names.items;
    const struct stream_crc *crcs = alone->items;
    size_t next = 0;
    for (size_t i = 0, streams = 0; i < self->names.count; i++) {
        struct stated_sum sum = {SUM_NONE, 0};
        if (has_bit(empty, i))
            names[i].is_deletion = has_bit(anti, i - streams);
        else if (next < alone->count && crcs[next].stream == streams)
            sum = (struct stated_sum){SUM_CRC, crcs[next++].crc};
        streams += !has_bit(empty, i);
        self->lacks_memory |= !ARRAY_PUSH(&self->sums, sum);
    }
}

static bool read_header(struct probe *self, struct cursor cursor, stream_crc_array *alone)
{
    if (!take_id(&cursor, ID_HEADER) ||
        (take_id(&cursor, ID_MAIN_STREAMS) && !read_streams(self, &cursor, alone)) ||
        !take_id(&cursor, ID_FILES))
        return false;
    uint64_t count = take_number(&cursor);
    struct cursor empty = {0}, anti = {0};
    for (uint64_t id; (id = take_number(&cursor)) != ID_END;) {
        size_t size = (size_t)take_number(&cursor);
        struct cursor property = {pps_cursor_take(&cursor, size), size, false};
        if (cursor.failed)
            return false;
        if (id == ID_NAMES && pps_cursor_byte(&property) == 0) /* else they are kept elsewhere */
            add_names(self, &property);
        if (id == ID_EMPTY_STREAMS)
            empty = property;
        if (id == ID_ANTI)
            anti = property;
    }
    if (self->names.count != count)
        return false;
    assign_streams(self, empty, anti, alone);
    return true;
}

static bool load(struct import_input *input, uint64_t position, uint64_t size,
                 struct buffer *buffer)
{
    if (size > MAX_HEADER_SIZE || size > import_input_size(input) ||
        !pps_buffer_reserve(buffer, (size_t)size) ||
        !import_input_read_at(input, position, buffer->data + buffer->size, (size_t)size))
        return false;
    buffer->size += (size_t)size;
    return true;
}

/* A compressed header is described as the contents of files are. So this makes an archive whose
 * one file is that header, for libarchive to expand with whatever method it takes. */
static bool wrap_header(struct import_input *input, struct cursor encoded, struct buffer *archive)
{
    static const uint8_t before[] = {ID_HEADER, ID_MAIN_STREAMS, ID_PACK_INFO, 0};
    static const uint8_t after[] = {ID_SUBSTREAMS, ID_END, ID_END, ID_FILES, 1,      ID_NAMES, 5, 0,
                                    'h',           0,      0,      0,        ID_END, ID_END};
    if (!take_id(&encoded, ID_PACK_INFO))
        return false;
    uint64_t offset = take_number(&encoded);
    struct cursor sizes = encoded;
    if (take_number(&sizes) != 1 || !take_id(&sizes, ID_SIZES) ||
        !load(input, 0, START_SIZE, archive) ||
        !load(input, START_SIZE + offset, take_number(&sizes), archive))
        return false;
    size_t header = archive->size;
    pps_buffer_append(archive, before, sizeof before);
    pps_buffer_append(archive, encoded.next, encoded.left - 1);
    pps_buffer_append(archive, after, sizeof after);
    if (archive->failed)
        return false;
    uint8_t *start = archive->data;
    size_t size = archive->size - header;
    store_le64(start + HEADER_OFFSET_AT, header - START_SIZE);
    store_le64(start + HEADER_SIZE_AT, size);
    store_le32(start + HEADER_CRC_AT, (uint32_t)crc32_z(0, start + header, size));
    store_le32(start + START_CRC_AT,
               (uint32_t)crc32_z(0, start + HEADER_OFFSET_AT, START_SIZE - HEADER_OFFSET_AT));
    return true;
}

static bool read_only_file(const struct buffer *wrapped, struct buffer *contents)
{
    struct archive *archive = archive_read_new();
    struct archive_entry *entry;
    bool opened = archive && archive_read_support_format_7zip(archive) == ARCHIVE_OK &&
                  archive_read_open_memory(archive, wrapped->data, wrapped->size) == ARCHIVE_OK &&
                  archive_read_next_header(archive, &entry) == ARCHIVE_OK;
    uint64_t size = opened ? (uint64_t)archive_entry_size(entry) : 0;
    buffer_clear(contents);
    if (opened && size <= MAX_HEADER_SIZE && pps_buffer_reserve(contents, (size_t)size) &&
        archive_read_data(archive, contents->data, (size_t)size) == (la_ssize_t)size)
        contents->size = (size_t)size;
    archive_read_free(archive);
    return contents->size > 0;
}

static bool expand_header(struct import_input *input, struct buffer *header)
{
    struct cursor cursor = {header->data, header->size, false};
    if (!take_id(&cursor, ID_ENCODED_HEADER))
        return true;
    struct buffer wrapped = {0};
    bool expanded = wrap_header(input, cursor, &wrapped) && read_only_file(&wrapped, header);
    pps_buffer_free(&wrapped);
    return expanded;
}

bool probe_sees_7zip(const uint8_t *data, size_t size)
{
    static const char magic[] = "7z\xbc\xaf\x27\x1c";
    return size >= START_SIZE && memcmp(data, magic, strlen(magic)) == 0 &&
           crc32_z(0, data + HEADER_OFFSET_AT, START_SIZE - HEADER_OFFSET_AT) ==
               load_le32(data + START_CRC_AT);
}

pps_status probe_7zip(struct probe *self, struct import_source *source)
{
    struct import_input *input = &source->input;
    uint8_t start[START_SIZE] = {0};
    bool has_start = import_input_read_at(input, 0, start, sizeof start);
    uint64_t room = import_input_size(input) - START_SIZE;
    uint64_t offset = load_le64(start + HEADER_OFFSET_AT), size = load_le64(start + HEADER_SIZE_AT);
    if (!has_start || offset > room || size > room - offset)
        return import_source_refuse(source, NULL,
                                    "it is cut short, or is one volume of a split archive; "
                                    "'cat' joins such volumes");
    if (!probe_sees_7zip(start, sizeof start))
        return import_source_refuse(source, NULL, "its first header does not match its checksum");
    self->end = START_SIZE + offset + size;
    struct buffer header = {0};
    stream_crc_array alone = {0};
    self->has_names = load(input, START_SIZE + offset, size, &header) &&
                      expand_header(input, &header) &&
                      read_header(self, (struct cursor){header.data, header.size, false}, &alone);
    bool has_memory = !header.failed && !self->lacks_memory && !self->texts.failed;
    ARRAY_FREE(&alone);
    pps_buffer_free(&header);
    return import_source_check_memory(source, has_memory);
}
