#include "archive/format/metadata.h"

#include "util/endian.h"
#include "util/numbers.h"

#include <string.h>

/* The reading of one entry, which keeps its first failure. */
struct parse {
    struct metadata *metadata;
    pps_entry *entry;
    struct cursor *columns;
    pps_status status;
};

static uint32_t take_le32(struct cursor *cursor)
{
    const uint8_t *bytes = pps_cursor_take(cursor, sizeof(uint32_t));
    return bytes ? load_le32(bytes) : 0;
}

static const char *take_string(struct cursor *cursor, size_t *size)
{
    const uint8_t *end = cursor->left > 0 ? memchr(cursor->next, 0, cursor->left) : NULL;
    cursor->failed |= !end;
    *size = cursor->failed ? 0 : (size_t)(end - cursor->next);
    return cursor->failed ? "" : (const char *)pps_cursor_take(cursor, *size + 1);
}

static pps_status take_coding(struct cursor *cursor, struct coding *coding, struct failure *failure)
{
    const uint8_t *bytes = pps_cursor_take(cursor, 4);
    if (!bytes)
        return PPS_ERROR_DAMAGED;
    *coding = (struct coding){bytes[0], bytes[1], bytes[2], bytes[3]};
    if (coding->method == METHOD_STORE ? load_le32(bytes) == 0 : pps_coding_check(coding) == PPS_OK)
        return PPS_OK;
    return FAIL(failure, PPS_ERROR_UNSUPPORTED,
                "a block's method (%u; order %u, effort %u, memory %u) is unknown to this release "
                "of pps, or past its limits",
                bytes[0], bytes[1], bytes[2], bytes[3]);
}

/* A value that a setter refuses breaks a rule of the format. */
static void note(struct parse *parse, pps_status status)
{
    if (parse->status == PPS_OK)
        parse->status = status == PPS_ERROR_USAGE ? PPS_ERROR_DAMAGED : status;
}

static void require(struct parse *parse, bool rule)
{
    note(parse, rule ? PPS_OK : PPS_ERROR_DAMAGED);
}

static void take_number(struct parse *parse, enum column column, pps_number field)
{
    const uint64_t value = pps_cursor_varint(&parse->columns[column]);
    note(parse, pps_entry_set_number(parse->entry, field, (int64_t)value));
}

static void take_text(struct parse *parse, enum column column, pps_text field, size_t kept)
{
    size_t size;
    const char *text = take_string(&parse->columns[column], &size);
    note(parse, pps_entry_splice_text(parse->entry, field, kept, text, size));
}

static void take_attributes(struct parse *parse)
{
    struct cursor *column = &parse->columns[COLUMN_SHAPES];
    pps_entry_clear_attributes(parse->entry);
    while (parse->status == PPS_OK) {
        size_t name_size;
        const char *name = take_string(column, &name_size);
        if (name_size == 0)
            return;
        const uint64_t size = pps_cursor_varint(column);
        const uint8_t *value = pps_cursor_take(column, size);
        note(parse, pps_entry_add_attribute(parse->entry, name, value, (size_t)size));
    }
}

static unsigned take_shape(struct parse *parse, struct fragment *fragment)
{
    const uint64_t shape = pps_cursor_varint(&parse->columns[COLUMN_SHAPES]);
    const struct block_head *head = &parse->metadata->head;
    require(parse, shape <= SHAPE_ALL && (is_mapped(head) || !(shape & SHAPE_RUNS)));
    fragment->deleted = shape == SHAPE_DELETED && head->type == RECORD_MANIFEST;
    /* Like a deletion, a directory has neither target nor contents. */
    const int64_t type = fragment->deleted ? PPS_TYPE_DIRECTORY : (int64_t)(shape & SHAPE_TYPE);
    note(parse, pps_entry_set_number(parse->entry, PPS_NUMBER_TYPE, type));
    if (shape & SHAPE_MODE)
        take_number(parse, COLUMN_SHAPES, PPS_NUMBER_MODE);
    if (shape & SHAPE_OWNER) {
        take_number(parse, COLUMN_SHAPES, PPS_NUMBER_UID);
        take_number(parse, COLUMN_SHAPES, PPS_NUMBER_GID);
        take_text(parse, COLUMN_SHAPES, PPS_TEXT_USER, 0);
        take_text(parse, COLUMN_SHAPES, PPS_TEXT_GROUP, 0);
    }
    if (is_device(type)) {
        take_number(parse, COLUMN_SHAPES, PPS_NUMBER_DEVICE_MAJOR);
        take_number(parse, COLUMN_SHAPES, PPS_NUMBER_DEVICE_MINOR);
    }
    if (shape & SHAPE_ATTRIBUTES)
        take_attributes(parse);
    if (shape & SHAPE_ACLS) {
        take_text(parse, COLUMN_SHAPES, PPS_TEXT_ACL, 0);
        take_text(parse, COLUMN_SHAPES, PPS_TEXT_DEFAULT_ACL, 0);
    }
    return (unsigned)(shape & SHAPE_ALL);
}

static void take_names(struct parse *parse)
{
    const uint64_t shared = pps_cursor_varint(&parse->columns[COLUMN_NAMES]);
    const size_t last_size = parse->entry->texts[PPS_TEXT_PATH].size;
    require(parse, shared <= last_size);
    take_text(parse, COLUMN_NAMES, PPS_TEXT_PATH, at_most(last_size, shared));
    if (has_target(parse->entry->numbers[PPS_NUMBER_TYPE]))
        take_text(parse, COLUMN_NAMES, PPS_TEXT_TARGET, 0);
}

static void take_time(struct parse *parse)
{
    int64_t *seconds = &parse->entry->numbers[PPS_NUMBER_MTIME];
    const uint64_t folded = pps_cursor_varint(&parse->columns[COLUMN_TIMES]);
    *seconds = (int64_t)((uint64_t)*seconds + unzigzag(folded));
    take_number(parse, COLUMN_TIMES, PPS_NUMBER_MTIME_NANOSECONDS);
}

static void take_original(struct parse *parse)
{
    int64_t *numbers = parse->entry->numbers;
    const int64_t type = numbers[PPS_NUMBER_TYPE];
    const uint64_t distance = pps_cursor_varint(&parse->columns[COLUMN_SIZES]);
    require(parse, type == PPS_TYPE_FILE || type == PPS_TYPE_HARDLINK);
    require(parse, distance > 0 && distance <= (uint64_t)numbers[PPS_NUMBER_INDEX]);
    if (parse->status == PPS_OK)
        numbers[PPS_NUMBER_ORIGINAL] = numbers[PPS_NUMBER_INDEX] - (int64_t)distance;
}

static void take_holes(struct parse *parse)
{
    struct cursor *column = &parse->columns[COLUMN_PLAIN];
    const uint64_t count = pps_cursor_varint(column);
    note(parse, count > MAX_HOLES ? PPS_ERROR_LIMIT : PPS_OK);
    require(parse, count > 0);
    uint64_t end = 0;
    for (uint64_t i = 0; i < count && parse->status == PPS_OK; i++) {
        /* A sum that wraps falls before `end`, which the setter refuses. */
        const uint64_t offset = end + pps_cursor_varint(column);
        const uint64_t size = pps_cursor_varint(column);
        require(parse, size > 0);
        note(parse, pps_entry_add_hole(parse->entry, offset, size));
        end = offset + size;
    }
}

/* `room` is what the block has left of its contents. */
static void take_runs(struct parse *parse, uint32_t room, struct run_summary *summary,
                      struct fragment *fragment)
{
    struct metadata *metadata = parse->metadata;
    const uint64_t start = metadata->context.position;
    note(parse, pps_runs_load(&metadata->context, &metadata->runs, summary,
                              &parse->columns[COLUMN_RUNS], &parse->columns[COLUMN_SOURCES]));
    require(parse, metadata->context.position - start <= room);
    fragment->size = (uint32_t)min_u64(metadata->context.position - start, room);
    fragment->runs = run_list_of(&metadata->runs);
}

static void take_mapped(struct parse *parse, uint64_t total, uint32_t room,
                        struct fragment *fragment)
{
    struct run_summary summary = {.length = fragment->unfinished ? 0 : total};
    take_runs(parse, room, &summary, fragment);
    fragment->wrappers = summary.wrappers;
    require(parse, (summary.wrappers != 0) == (summary.unwraps && !fragment->unfinished));
    if (fragment->unfinished)
        require(parse, total == 0 || summary.unwraps || summary.size < total);
    else
        require(parse, summary.unwraps ? total > 0 : summary.size == total);
}

static void take_unmapped(struct parse *parse, uint64_t total, uint32_t room,
                          struct fragment *fragment)
{
    fragment->size = fragment->unfinished ? room : (uint32_t)min_u64(total, room);
    require(parse, fragment->unfinished ? room > 0 && (total == 0 || total > room) : total <= room);
    parse->metadata->context.position += fragment->size;
}

static void take_contents(struct parse *parse, unsigned shape, uint32_t room,
                          struct fragment *fragment)
{
    int64_t *numbers = parse->entry->numbers;
    const uint64_t total = pps_cursor_varint(&parse->columns[COLUMN_SIZES]);
    if (shape & SHAPE_HOLES)
        take_holes(parse);
    if (shape & SHAPE_RUNS)
        take_mapped(parse, total, room, fragment);
    else
        take_unmapped(parse, total, room, fragment);
    if (fragment->unfinished && total == 0) {
        numbers[PPS_NUMBER_SIZE] = fragment->total = PPS_UNKNOWN;
        return;
    }
    fragment->total = (int64_t)total;
    numbers[PPS_NUMBER_SIZE] = pps_entry_size_with(parse->entry, total);
    require(parse, numbers[PPS_NUMBER_SIZE] != PPS_UNKNOWN);
    if (!fragment->unfinished) {
        fragment->crc = total > 0 ? take_le32(&parse->columns[COLUMN_PLAIN]) : 0;
        numbers[PPS_NUMBER_CRC32] = fragment->crc;
    }
}

/* Resets the fields that an entry does not inherit from the last one. */
static void begin_entry(pps_entry *entry, uint64_t index)
{
    int64_t *numbers = entry->numbers;
    numbers[PPS_NUMBER_INDEX] = (int64_t)index;
    numbers[PPS_NUMBER_SIZE] = 0;
    numbers[PPS_NUMBER_DEVICE_MAJOR] = numbers[PPS_NUMBER_DEVICE_MINOR] = 0;
    for (size_t i = PPS_NUMBER_ORIGINAL; i < NUMBER_COUNT; i++)
        numbers[i] = PPS_UNKNOWN;
    buffer_clear(&entry->texts[PPS_TEXT_TARGET]);
    buffer_clear(&entry->texts[PPS_TEXT_METHOD]);
    pps_entry_clear_holes(entry);
}

pps_status pps_metadata_next(struct metadata *metadata, struct fragment *fragment)
{
    const struct block_head *head = &metadata->head;
    if (metadata->entries_read == head->count)
        return PPS_END;
    struct parse parse = {metadata, &metadata->entry, metadata->cursors, PPS_OK};
    begin_entry(parse.entry, head->first_index + metadata->entries_read++);
    *fragment = (struct fragment){.entry = parse.entry, .offset = metadata->bytes_read};
    fragment->unfinished = head->unfinished && metadata->entries_read == head->count;
    const unsigned shape = take_shape(&parse, fragment);
    take_names(&parse);
    if (shape & SHAPE_TIME)
        take_time(&parse);
    if (shape & SHAPE_ORIGINAL)
        take_original(&parse);
    if (entry_owns_contents(parse.entry))
        take_contents(&parse, shape, head->size - fragment->offset, fragment);
    else
        require(&parse, !(shape & (SHAPE_HOLES | SHAPE_RUNS)) && !fragment->unfinished);
    metadata->bytes_read += fragment->size;
    for (size_t i = 0; i < COLUMN_COUNT; i++)
        require(&parse, !metadata->cursors[i].failed);
    return parse.status;
}

static pps_status restart(struct metadata *metadata, struct fragment *carried)
{
    struct block_head *head = &metadata->head;
    for (size_t i = 0; i < COLUMN_COUNT; i++)
        metadata->cursors[i] =
            (struct cursor){metadata->columns[i].data, metadata->columns[i].size, false};
    pps_entry_clear(&metadata->entry);
    metadata->context = (struct run_context){head->position, head->position, 0};
    const bool ends = carried_ends(head);
    *carried = (struct fragment){.size = head->carried,
                                 .total = ends && is_mapped(head) ? (int64_t)head->carried_length
                                                                  : PPS_UNKNOWN,
                                 .crc = head->carried_crc,
                                 .unfinished = !ends,
                                 .wrappers = head->carried_wrappers};
    struct parse parse = {metadata, &metadata->entry, metadata->cursors, PPS_OK};
    struct run_summary summary = {0};
    if (head->carries && is_mapped(head))
        take_runs(&parse, head->size, &summary, carried);
    require(&parse, summary.wrappers == 0);
    metadata->entries_read = 0;
    metadata->bytes_read = head->carried = carried->size;
    return parse.status;
}

/* It cannot fail: loading has checked these entries, and allocated what they need. */
void pps_metadata_rewind(struct metadata *metadata, struct fragment *carried)
{
    struct fragment unwanted;
    (void)restart(metadata, carried ? carried : &unwanted);
}

/* The fields after the coding. Returns whether they keep the rules. */
static bool take_unmapped_head(struct block_head *head, struct cursor *payload)
{
    const uint64_t carried = head->carries ? pps_cursor_varint(payload) : 0;
    head->carried = (uint32_t)carried;
    return head->carries ? carried > 0 && carried <= head->size : head->count > 0;
}

static bool take_mapped_head(struct block_head *head, struct cursor *payload)
{
    head->position = pps_cursor_varint(payload);
    head->window = pps_cursor_varint(payload);
    head->carried_length = carried_ends(head) ? pps_cursor_varint(payload) : 0;
    const uint64_t wrappers = carried_ends(head) ? pps_cursor_varint(payload) : 0;
    head->carried_wrappers = (uint32_t)wrappers;
    if (head->position > MAX_COUNT || head->carried_length > INT64_MAX || wrappers > MAX_WRAPPERS)
        return false;
    const bool has_entries = head->carries || head->count > 0;
    if (head->type == RECORD_DATA)
        return head->size > 0 && !has_entries && !head->unfinished;
    return has_entries && (head->type != RECORD_MANIFEST || head->size == 0);
}

pps_status pps_metadata_load_head(struct block_head *head, uint8_t type, struct cursor *payload,
                                  struct failure *failure)
{
    const uint8_t flags = pps_cursor_byte(payload);
    *head = (struct block_head){.type = type,
                                .first_index = pps_cursor_varint(payload),
                                .carries = flags & HEAD_CARRIES,
                                .unfinished = flags & HEAD_UNFINISHED,
                                .referable = flags & HEAD_REFERABLE};
    const uint64_t count = pps_cursor_varint(payload);
    const uint64_t size = pps_cursor_varint(payload);
    if (count > MAX_BLOCK_ENTRIES)
        return FAIL(failure, PPS_ERROR_LIMIT, "a block is past the limit of %d entries",
                    MAX_BLOCK_ENTRIES);
    if (size > MAX_BLOCK_SIZE)
        return FAIL(failure, PPS_ERROR_LIMIT, "a block is past the block size limit of %u MiB",
                    (unsigned)MAX_BLOCK_SIZE >> 20);
    head->count = (uint32_t)count;
    head->size = (uint32_t)size;
    const pps_status status = size > 0 ? take_coding(payload, &head->coding, failure) : PPS_OK;
    if (status != PPS_OK)
        return status;
    const bool keeps_rules =
        is_mapped(head) ? take_mapped_head(head, payload) : take_unmapped_head(head, payload);
    if (carried_ends(head))
        head->carried_crc = take_le32(payload);
    const bool sound =
        keeps_rules && !payload->failed && flags <= HEAD_FLAGS && head->first_index <= MAX_COUNT;
    return sound ? PPS_OK : PPS_ERROR_DAMAGED;
}

static pps_status decode_column(struct metadata *metadata, struct buffer *column, size_t size,
                                struct cursor *payload, struct column_decoder decoder,
                                struct failure *failure)
{
    struct coding coding;
    const pps_status status = take_coding(payload, &coding, failure);
    if (status != PPS_OK)
        return status;
    const uint64_t packed_size = pps_cursor_varint(payload);
    const uint8_t *packed = pps_cursor_take(payload, packed_size);
    if (!packed || coding.method == METHOD_STORE || packed_size >= size)
        return PPS_ERROR_DAMAGED;
    metadata->memory = max_u64(metadata->memory, pps_codec_memory(&coding, size) + size);
    metadata->column_coding = coding;
    return decoder.decode(decoder.context, &coding,
                          (struct cursor){packed, (size_t)packed_size, false}, column, size,
                          failure);
}

static pps_status load_column(struct metadata *metadata, enum column which, struct cursor *payload,
                              struct column_decoder decoder, struct failure *failure)
{
    struct buffer *column = &metadata->columns[which];
    const uint64_t word = pps_cursor_varint(payload);
    const uint64_t size = word >> 1;
    if (size > MAX_BLOCK_METADATA - pps_metadata_size(metadata))
        return FAIL(failure, PPS_ERROR_LIMIT, "a block is past the limit of %d MiB of metadata",
                    MAX_BLOCK_METADATA >> 20);
    if (word & 1)
        return which == COLUMN_PLAIN
                   ? PPS_ERROR_DAMAGED
                   : decode_column(metadata, column, (size_t)size, payload, decoder, failure);
    const uint8_t *bytes = pps_cursor_take(payload, size);
    if (!bytes)
        return PPS_ERROR_DAMAGED;
    pps_buffer_append(column, bytes, (size_t)size);
    return column->failed ? fail_plainly(failure, PPS_ERROR_MEMORY) : PPS_OK;
}

static pps_status check_entries(struct metadata *metadata, struct failure *failure)
{
    struct fragment fragment;
    pps_status status = restart(metadata, &fragment);
    while (status == PPS_OK)
        status = pps_metadata_next(metadata, &fragment);
    if (status == PPS_ERROR_LIMIT)
        return FAIL(failure, status,
                    "an entry is past a limit: %d MiB for a name or attribute, %d MiB for all "
                    "attributes, %d holes",
                    MAX_TEXT_SIZE >> 20, MAX_ENTRY_METADATA >> 20, MAX_HOLES);
    if (status != PPS_END)
        return fail_plainly(failure, status);
    bool used_up =
        metadata->bytes_read == metadata->head.size || metadata->head.type == RECORD_DATA;
    for (size_t i = 0; i < COLUMN_COUNT; i++)
        used_up = used_up && metadata->cursors[i].left == 0;
    pps_metadata_rewind(metadata, NULL);
    return used_up ? PPS_OK : PPS_ERROR_DAMAGED;
}

pps_status pps_metadata_load(struct metadata *metadata, uint8_t type, const struct buffer *payload,
                             struct column_decoder decoder, struct failure *failure)
{
    struct cursor cursor = {payload->data, payload->size, false};
    pps_metadata_start(metadata, &(struct block_head){0});
    metadata->memory = 0;
    metadata->column_coding = (struct coding){0};
    pps_status status = pps_metadata_load_head(&metadata->head, type, &cursor, failure);
    for (enum column i = 0; i < COLUMN_COUNT && status == PPS_OK; i++)
        if (has_column(&metadata->head, i))
            status = load_column(metadata, i, &cursor, decoder, failure);
    if (status != PPS_OK)
        return status;
    return cursor.left > 0 ? PPS_ERROR_DAMAGED : check_entries(metadata, failure);
}
