/* Reads the central directory of a zip file. */
#include "interop/import/probe.h"

#include "util/endian.h"

#include <stdlib.h>
#include <string.h>
#include <zlib.h>

/* The sizes of the records without their variable parts, and the places of their fields. */
enum {
    SIGNATURE_SIZE = 4,
    END_SIZE = 22,
    END_DISK_AT = 4,
    END_DIRECTORY_SIZE_AT = 12,
    END_DIRECTORY_AT = 16,
    END_COMMENT_SIZE_AT = 20,
    LOCATOR_SIZE = 20,
    LOCATOR_DISKS_AT = 16,
    END64_SIZE = 56,
    END64_LENGTH_AT = 4,
    END64_UNCOUNTED = 12,
    END64_DIRECTORY_SIZE_AT = 40,
    END64_DIRECTORY_AT = 48,
    MAX_END64_SIZE = 1 << 14, /* with its extensible data */
    CENTRAL_SIZE = 46,
    CENTRAL_SYSTEM_AT = 5,
    CENTRAL_FLAGS_AT = 8,
    CENTRAL_DATE_AT = 14,
    CENTRAL_CRC_AT = 16,
    CENTRAL_PACKED_AT = 20,
    CENTRAL_UNPACKED_AT = 24,
    CENTRAL_NAME_SIZE_AT = 28,
    CENTRAL_EXTRA_SIZE_AT = 30,
    CENTRAL_COMMENT_SIZE_AT = 32,
    CENTRAL_MODE_AT = 40,
    CENTRAL_POSITION_AT = 42,
    LOCAL_SIZE = 30,
    LOCAL_FLAGS_AT = 6,
    LOCAL_NAME_SIZE_AT = 26,
    LOCAL_EXTRA_SIZE_AT = 28,
    EXTRA_HEADER_SIZE = 4,
    UNICODE_NAME_AT = 5 /* after a version, and the CRC of the name that it replaces */
};

enum {
    FLAG_UTF8 = 1 << 11,
    FLAG_DIRECTORY_ENCRYPTED = 1 << 13,
    EXTRA_ZIP64 = 0x0001,
    EXTRA_UNICODE_PATH = 0x7075,
    SYSTEM_UNIX = 3,
    DOS_SYSTEMS = 1 << 0 | 1 << 6 | 1 << 10 | 1 << 11 | 1 << 14, /* FAT, HPFS, NTFS twice, VFAT */
    MAX_TAIL_SIZE = END_SIZE + UINT16_MAX
};

struct directory {
    uint64_t start, size;
    uint64_t shift; /* bytes before the archive that its offsets do not count */
    bool is_volume, has_comments;
};

struct local_header {
    const uint8_t *name, *extra;
    size_t name_size, extra_size;
};

static bool has_signature(const uint8_t *record, const char *signature)
{
    return memcmp(record, signature, SIGNATURE_SIZE) == 0;
}

static bool find_end(struct import_input *input, uint64_t *position, uint8_t end[END_SIZE])
{
    uint8_t tail[MAX_TAIL_SIZE];
    uint64_t total = import_input_size(input);
    size_t size = at_most(total, sizeof tail);
    if (size < END_SIZE || !import_input_read_at(input, total - size, tail, size))
        return false;
    for (size_t at = size - END_SIZE + 1; at-- > 0;) {
        if (has_signature(tail + at, "PK\5\6")) {
            memcpy(end, tail + at, END_SIZE);
            *position = total - size + at;
            return true;
        }
    }
    return false;
}

/* Finds Zip64's end record, which lies right before its locator. The position that the locator
 * states is of no use, since it need not count a program before the archive. */
static bool find_end64(struct import_input *input, uint64_t locator, uint64_t *position,
                       uint8_t end[END64_SIZE])
{
    uint8_t tail[MAX_END64_SIZE];
    size_t size = at_most(locator, sizeof tail);
    if (size < END64_SIZE || !import_input_read_at(input, locator - size, tail, size))
        return false;
    for (size_t at = size - END64_SIZE + 1; at-- > 0;) {
        if (has_signature(tail + at, "PK\6\6") &&
            load_le64(tail + at + END64_LENGTH_AT) == size - at - END64_UNCOUNTED) {
            memcpy(end, tail + at, END64_SIZE);
            *position = locator - size + at;
            return true;
        }
    }
    return false;
}

/* `position` is that of the record `end`. */
static bool locate(struct import_input *input, uint64_t position, const uint8_t *end,
                   struct directory *directory)
{
    uint64_t stated = load_le32(end + END_DIRECTORY_AT);
    directory->size = load_le32(end + END_DIRECTORY_SIZE_AT);
    directory->is_volume = load_le16(end + END_DISK_AT) != 0;
    uint8_t locator[LOCATOR_SIZE], wide[END64_SIZE];
    if (position >= LOCATOR_SIZE &&
        import_input_read_at(input, position - LOCATOR_SIZE, locator, sizeof locator) &&
        has_signature(locator, "PK\6\7")) {
        directory->is_volume = load_le32(locator + LOCATOR_DISKS_AT) > 1;
        if (!find_end64(input, position - LOCATOR_SIZE, &position, wide))
            return false;
        stated = load_le64(wide + END64_DIRECTORY_AT);
        directory->size = load_le64(wide + END64_DIRECTORY_SIZE_AT);
    }
    if (directory->size > position || stated > position - directory->size)
        return false;
    directory->start = position - directory->size;
    directory->shift = directory->start - stated;
    return true;
}

/* Takes the next of the extra fields in `rest`. False where none is left. */
static bool take_extra(struct cursor *rest, unsigned *id, struct cursor *field)
{
    const uint8_t *header = pps_cursor_take(rest, EXTRA_HEADER_SIZE);
    if (!header)
        return false;
    size_t size = load_le16(header + sizeof(uint16_t));
    *id = load_le16(header);
    *field = (struct cursor){pps_cursor_take(rest, size), size, false};
    return !rest->failed;
}

/* The cursor has failed where there is no such field. */
static struct cursor find_extra(const uint8_t *fields, size_t size, unsigned wanted)
{
    struct cursor rest = {fields, size, false}, field;
    for (unsigned id; take_extra(&rest, &id, &field);)
        if (id == wanted)
            return field;
    return (struct cursor){fields, 0, true};
}

static void offer_times(struct zip_time *time, struct cursor fields, uint16_t dos_date)
{
    struct cursor field;
    for (unsigned id; take_extra(&fields, &id, &field);)
        zip_time_offer(time, id, field, dos_date);
}

static uint64_t widen(const uint8_t *field, struct cursor *zip64)
{
    const uint8_t *wide =
        load_le32(field) == UINT32_MAX ? pps_cursor_take(zip64, sizeof(uint64_t)) : NULL;
    return wide ? load_le64(wide) : load_le32(field);
}

/* Its parts are put into `bytes`. They are empty where they cannot be read. */
static struct local_header read_local_header(struct import_input *input, uint64_t position,
                                             uint8_t bytes[2 * UINT16_MAX])
{
    struct local_header none = {bytes, bytes, 0, 0};
    uint8_t header[LOCAL_SIZE];
    if (!import_input_read_at(input, position, header, sizeof header))
        return none;
    size_t name_size = load_le16(header + LOCAL_NAME_SIZE_AT);
    size_t extra_size = load_le16(header + LOCAL_EXTRA_SIZE_AT);
    return import_input_read_at(input, position + sizeof header, bytes, name_size + extra_size)
               ? (struct local_header){bytes, bytes + name_size, name_size, extra_size}
               : none;
}

/* No checksum covers a name, but it is stored twice. Some writers spell the two copies with other
 * separators or in other code pages. */
static bool names_differ(const uint8_t *first, const uint8_t *second, size_t size)
{
    for (size_t i = 0; i < size; i++)
        if (first[i] != second[i] && (first[i] | second[i]) <= INT8_MAX && first[i] != '\\' &&
            second[i] != '\\')
            return true;
    return false;
}

/* `rest` has the name and the extra fields. */
static void add_name(struct probe *self, struct import_input *input,
                     const struct directory *directory, const uint8_t *header, const uint8_t *rest)
{
    size_t size = load_le16(header + CENTRAL_NAME_SIZE_AT);
    size_t extra_size = load_le16(header + CENTRAL_EXTRA_SIZE_AT);
    unsigned system = header[CENTRAL_SYSTEM_AT];
    struct stored_name name = {
        .text = self->texts.size,
        .mode = system == SYSTEM_UNIX ? load_le16(header + CENTRAL_MODE_AT) : 0,
        .crc = load_le32(header + CENTRAL_CRC_AT),
        .is_unicode = load_le16(header + CENTRAL_FLAGS_AT) & FLAG_UTF8,
        .is_from_dos = system < 16 && DOS_SYSTEMS >> system & 1,
    };
    struct cursor zip64 = find_extra(rest + size, extra_size, EXTRA_ZIP64);
    name.size = (int64_t)widen(header + CENTRAL_UNPACKED_AT, &zip64);
    widen(header + CENTRAL_PACKED_AT, &zip64);
    name.position = widen(header + CENTRAL_POSITION_AT, &zip64) + directory->shift;

    uint8_t bytes[2 * UINT16_MAX];
    struct local_header local = read_local_header(input, name.position, bytes);
    uint16_t date = load_le16(header + CENTRAL_DATE_AT);
    offer_times(&name.time, (struct cursor){rest + size, extra_size, false}, date);
    offer_times(&name.time, (struct cursor){local.extra, local.extra_size, false}, date);
    name.is_disputed = local.name_size == size && names_differ(local.name, rest, size);

    struct cursor unicode = find_extra(rest + size, extra_size, EXTRA_UNICODE_PATH);
    if (unicode.failed && !name.is_unicode)
        unicode = find_extra(local.extra, local.extra_size, EXTRA_UNICODE_PATH);
    if (unicode.left > UNICODE_NAME_AT && unicode.next[0] == 1 &&
        load_le32(unicode.next + 1) == crc32(0, rest, (uInt)size)) {
        rest = unicode.next + UNICODE_NAME_AT;
        size = unicode.left - UNICODE_NAME_AT;
        name.is_unicode = true;
    }
    name.is_cut = memchr(rest, 0, size) != NULL;
    pps_buffer_append(&self->texts, rest, size);
    pps_buffer_append_byte(&self->texts, '\0');
    self->lacks_memory |= !ARRAY_PUSH(&self->names, name);
}

static bool read_names(struct probe *self, struct import_input *input, struct directory *directory)
{
    uint8_t header[CENTRAL_SIZE], rest[2 * UINT16_MAX];
    const uint64_t input_size = import_input_size(input);
    if (!import_input_move(input, directory->start))
        return false;
    while (import_input_position(input) + sizeof header <= directory->start + directory->size) {
        if (!import_input_read(input, header, sizeof header))
            return false;
        if (has_signature(header, "PK\5\5")) /* the directory's digital signature */
            break;
        size_t comment = load_le16(header + CENTRAL_COMMENT_SIZE_AT);
        size_t size = (size_t)load_le16(header + CENTRAL_NAME_SIZE_AT) +
                      load_le16(header + CENTRAL_EXTRA_SIZE_AT);
        if (!has_signature(header, "PK\1\2") || !import_input_read(input, rest, size) ||
            !import_input_skip(input, comment))
            return false;
        directory->has_comments |= comment > 0;
        add_name(self, input, directory, header, rest);
        /* Only entries that share a local header can have more names than the file has bytes. */
        if (self->texts.size > input_size)
            return false;
    }
    return true;
}

static int compare_positions(const void *a, const void *b)
{
    const struct stored_name *first = a, *second = b;
    return (first->position > second->position) - (first->position < second->position);
}

static pps_status refuse_without_directory(struct import_source *source)
{
    uint8_t header[LOCAL_SIZE] = {0};
    import_input_read_at(&source->input, 0, header, sizeof header);
    if (has_signature(header, "PK\7\10"))
        return import_source_refuse_volume(source);
    if (load_le16(header + LOCAL_FLAGS_AT) & FLAG_DIRECTORY_ENCRYPTED)
        return import_source_refuse_encrypted(source, NULL);
    return import_source_refuse(source, NULL,
                                "its zip directory is missing or damaged: it may be cut short, "
                                "or be one volume of several");
}

pps_status probe_zip(struct probe *self, struct import_source *source)
{
    struct import_input *input = &source->input;
    struct directory directory = {0};
    uint8_t end[END_SIZE];
    uint64_t position;
    bool is_known = self->kind == KIND_ZIP;
    bool has_end = find_end(input, &position, end);
    bool found = has_end && locate(input, position, end, &directory);
    size_t comment = has_end ? load_le16(end + END_COMMENT_SIZE_AT) : 0;
    /* In a file of unknown kind, the signature may be a coincidence unless the record ends the
     * file. */
    if (directory.is_volume &&
        (is_known || position + END_SIZE + comment == import_input_size(input)))
        return import_source_refuse_volume(source);
    found = found && (is_known || directory.size > 0) && read_names(self, input, &directory);
    if (!import_input_move(input, 0) || (!found && is_known))
        return refuse_without_directory(source);
    if (!found)
        return PPS_OK;
    if (is_known && directory.shift > SIGNATURE_SIZE)
        return import_source_refuse(source, NULL,
                                    "it is several zip files joined, or is cut short; "
                                    "import each one by itself");
    if (self->lacks_memory || self->texts.failed)
        return import_source_check_memory(source, false);
    if (comment > 0 || directory.has_comments)
        import_source_note_comments(source);
    ARRAY_SORT(&self->names, compare_positions);
    self->kind = KIND_ZIP;
    self->has_names = true;
    /* libarchive takes Zip64's positions as they stand, and looks for the end record only in the
     * last few kilobytes. */
    self->start = directory.shift;
    self->limit = position + END_SIZE;
    self->end = self->limit + comment;
    return PPS_OK;
}
