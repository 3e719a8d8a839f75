#include "archive/format/metadata.h"

#include "util/endian.h"
#include "util/numbers.h"

#include <string.h>

enum {
    /* More than all of an entry's numbers and terminators. */
    FIXED_FIELDS_BOUND = 128,
    /* A shorter column cannot repay its coding. */
    SHORTEST_CODED_COLUMN = 48,
    /* Noise is slow to decode, so coding must save one part in this many. */
    MIN_SAVING = 16
};

void pps_metadata_start(struct metadata *metadata, const struct block_head *head)
{
    metadata->head = (struct block_head){
        .type = head->type, .first_index = head->first_index, .position = head->position};
    metadata->context = (struct run_context){head->position, head->position, 0};
    for (size_t i = 0; i < COLUMN_COUNT; i++)
        buffer_clear(&metadata->columns[i]);
    pps_entry_clear(&metadata->entry);
}

void pps_metadata_free(struct metadata *metadata)
{
    for (size_t i = 0; i < COLUMN_COUNT; i++)
        pps_buffer_free(&metadata->columns[i]);
    ARRAY_FREE(&metadata->runs);
    pps_entry_release(&metadata->entry);
}

static unsigned varint_size(uint64_t value)
{
    return (unsigned)(70 - __builtin_clzll(value | 1)) / 7;
}

uint64_t pps_metadata_bound(const pps_entry *entry)
{
    uint64_t bound = FIXED_FIELDS_BOUND + entry->attributes.size;
    for (size_t i = 0; i < PPS_TEXT_METHOD; i++)
        bound += entry->texts[i].size;
    uint64_t end = 0, offset, size;
    for (size_t i = 0; pps_entry_hole(entry, i, &offset, &size); i++, end = offset + size)
        bound += varint_size(offset - end) + varint_size(size);
    return bound;
}

size_t pps_metadata_size(const struct metadata *metadata)
{
    size_t size = 0;
    for (size_t i = 0; i < COLUMN_COUNT; i++)
        size += metadata->columns[i].size;
    return size;
}

static void put_le32(struct buffer *buffer, uint32_t value)
{
    uint8_t bytes[sizeof value];
    store_le32(bytes, value);
    pps_buffer_append(buffer, bytes, sizeof bytes);
}

static void put_number(struct buffer *column, const pps_entry *entry, pps_number field)
{
    pps_buffer_append_varint(column, (uint64_t)entry->numbers[field]);
}

static void put_text(struct buffer *column, const pps_entry *entry, pps_text field)
{
    pps_buffer_append(column, pps_entry_text(entry, field), entry->texts[field].size + 1);
}

static void put_coding(struct buffer *buffer, const struct coding *coding)
{
    const uint8_t bytes[] = {coding->method, coding->order, coding->effort, coding->memory};
    pps_buffer_append(buffer, bytes, sizeof bytes);
}

static bool bytes_differ(const struct buffer *a, const struct buffer *b)
{
    return a->size != b->size || (a->size > 0 && memcmp(a->data, b->data, a->size) != 0);
}

static bool number_differs(const pps_entry *a, const pps_entry *b, pps_number field)
{
    return a->numbers[field] != b->numbers[field];
}

static bool text_differs(const pps_entry *a, const pps_entry *b, pps_text field)
{
    return bytes_differ(&a->texts[field], &b->texts[field]);
}

static unsigned shape_of(const pps_entry *entry, const pps_entry *last)
{
    unsigned shape = (unsigned)entry->numbers[PPS_NUMBER_TYPE];
    if (entry->numbers[PPS_NUMBER_ORIGINAL] != PPS_UNKNOWN)
        shape |= SHAPE_ORIGINAL;
    if (number_differs(entry, last, PPS_NUMBER_MODE))
        shape |= SHAPE_MODE;
    if (number_differs(entry, last, PPS_NUMBER_MTIME) ||
        number_differs(entry, last, PPS_NUMBER_MTIME_NANOSECONDS))
        shape |= SHAPE_TIME;
    if (number_differs(entry, last, PPS_NUMBER_UID) ||
        number_differs(entry, last, PPS_NUMBER_GID) || text_differs(entry, last, PPS_TEXT_USER) ||
        text_differs(entry, last, PPS_TEXT_GROUP))
        shape |= SHAPE_OWNER;
    if (entry_owns_contents(entry) && entry->hole_bytes > 0)
        shape |= SHAPE_HOLES;
    if (bytes_differ(&entry->attributes, &last->attributes))
        shape |= SHAPE_ATTRIBUTES;
    if (text_differs(entry, last, PPS_TEXT_ACL) || text_differs(entry, last, PPS_TEXT_DEFAULT_ACL))
        shape |= SHAPE_ACLS;
    return shape;
}

static void put_shape(struct buffer *column, const pps_entry *entry, unsigned shape)
{
    pps_buffer_append_varint(column, shape);
    if (shape & SHAPE_MODE)
        put_number(column, entry, PPS_NUMBER_MODE);
    if (shape & SHAPE_OWNER) {
        put_number(column, entry, PPS_NUMBER_UID);
        put_number(column, entry, PPS_NUMBER_GID);
        put_text(column, entry, PPS_TEXT_USER);
        put_text(column, entry, PPS_TEXT_GROUP);
    }
    if (is_device(shape & SHAPE_TYPE)) {
        put_number(column, entry, PPS_NUMBER_DEVICE_MAJOR);
        put_number(column, entry, PPS_NUMBER_DEVICE_MINOR);
    }
    if (shape & SHAPE_ATTRIBUTES) {
        pps_buffer_append(column, entry->attributes.data, entry->attributes.size);
        pps_buffer_append_byte(column, 0);
    }
    if (shape & SHAPE_ACLS) {
        put_text(column, entry, PPS_TEXT_ACL);
        put_text(column, entry, PPS_TEXT_DEFAULT_ACL);
    }
}

static void put_path(struct buffer *column, const pps_entry *entry, const pps_entry *last)
{
    const char *path = pps_entry_text(entry, PPS_TEXT_PATH);
    const char *last_path = pps_entry_text(last, PPS_TEXT_PATH);
    size_t shared = 0;
    while (path[shared] && path[shared] == last_path[shared])
        shared++;
    pps_buffer_append_varint(column, shared);
    pps_buffer_append(column, path + shared, entry->texts[PPS_TEXT_PATH].size - shared + 1);
}

static void put_time(struct buffer *column, const pps_entry *entry, const pps_entry *last)
{
    const uint64_t step =
        (uint64_t)entry->numbers[PPS_NUMBER_MTIME] - (uint64_t)last->numbers[PPS_NUMBER_MTIME];
    pps_buffer_append_varint(column, zigzag(step));
    put_number(column, entry, PPS_NUMBER_MTIME_NANOSECONDS);
}

static void put_holes(struct buffer *column, const pps_entry *entry)
{
    pps_buffer_append_varint(column, entry->holes.count);
    uint64_t end = 0, offset, size;
    for (size_t i = 0; pps_entry_hole(entry, i, &offset, &size); i++, end = offset + size) {
        pps_buffer_append_varint(column, offset - end);
        pps_buffer_append_varint(column, size);
    }
}

static void put_runs(struct metadata *metadata, struct run_list runs, struct run_summary summary)
{
    pps_runs_store(&metadata->context, runs, &summary, &metadata->columns[COLUMN_RUNS],
                   &metadata->columns[COLUMN_SOURCES]);
}

static void put_contents(struct metadata *metadata, const struct fragment *fragment, unsigned shape)
{
    struct buffer *sizes = &metadata->columns[COLUMN_SIZES];
    if (shape & SHAPE_ORIGINAL) {
        const uint64_t index = metadata->head.first_index + metadata->head.count;
        const uint64_t original = (uint64_t)fragment->entry->numbers[PPS_NUMBER_ORIGINAL];
        pps_buffer_append_varint(sizes, index - original);
    } else if (entry_owns_contents(fragment->entry)) {
        pps_buffer_append_varint(sizes,
                                 fragment->total == PPS_UNKNOWN ? 0 : (uint64_t)fragment->total);
        if (shape & SHAPE_HOLES)
            put_holes(&metadata->columns[COLUMN_PLAIN], fragment->entry);
        if (fragment->total > 0 && !fragment->unfinished)
            put_le32(&metadata->columns[COLUMN_PLAIN], fragment->crc);
        const uint64_t length = fragment->unfinished ? 0 : (uint64_t)fragment->total;
        if (shape & SHAPE_RUNS)
            put_runs(metadata, fragment->runs,
                     (struct run_summary){.length = length, .wrappers = fragment->wrappers});
        else
            metadata->context.position += fragment->size;
    }
}

/* Its runs go in the column in any case, as a later entry may yet make the block a mapped one. */
static void put_carried(struct metadata *metadata, const struct fragment *fragment)
{
    struct block_head *head = &metadata->head;
    const struct run plain = {RUN_NEW, 0, fragment->size};
    head->carries = true;
    head->carried = fragment->size;
    head->carried_crc = fragment->crc;
    head->carried_length = (uint64_t)fragment->total;
    head->carried_wrappers = fragment->wrappers;
    put_runs(metadata, fragment->runs.count > 0 ? fragment->runs : (struct run_list){&plain, 1},
             (struct run_summary){0});
}

static bool put_deletion(struct metadata *metadata, const pps_entry *entry)
{
    pps_buffer_append_varint(&metadata->columns[COLUMN_SHAPES], SHAPE_DELETED);
    put_path(&metadata->columns[COLUMN_NAMES], entry, &metadata->entry);
    return pps_entry_set_text(&metadata->entry, PPS_TEXT_PATH,
                              pps_entry_text(entry, PPS_TEXT_PATH)) == PPS_OK;
}

static bool put_entry(struct metadata *metadata, const struct fragment *fragment)
{
    const pps_entry *entry = fragment->entry, *last = &metadata->entry;
    const unsigned shape = shape_of(entry, last) | (fragment->runs.count > 0 ? SHAPE_RUNS : 0);
    put_shape(&metadata->columns[COLUMN_SHAPES], entry, shape);
    put_path(&metadata->columns[COLUMN_NAMES], entry, last);
    if (has_target(shape & SHAPE_TYPE))
        put_text(&metadata->columns[COLUMN_NAMES], entry, PPS_TEXT_TARGET);
    if (shape & SHAPE_TIME)
        put_time(&metadata->columns[COLUMN_TIMES], entry, last);
    put_contents(metadata, fragment, shape);
    return pps_entry_copy(&metadata->entry, entry);
}

bool pps_metadata_add(struct metadata *metadata, const struct fragment *fragment)
{
    struct block_head *head = &metadata->head;
    head->size += fragment->size;
    head->unfinished = fragment->unfinished;
    if (fragment->runs.count > 0 && head->type == RECORD_ENTRIES)
        head->type = RECORD_MAPPED_ENTRIES;
    bool added = true;
    if (fragment->entry) {
        added = fragment->deleted ? put_deletion(metadata, fragment->entry)
                                  : put_entry(metadata, fragment);
        head->count++;
    } else {
        put_carried(metadata, fragment);
    }
    for (size_t i = 0; i < COLUMN_COUNT; i++)
        added = added && !metadata->columns[i].failed;
    return added;
}

void pps_metadata_store_head(const struct block_head *head, struct buffer *payload)
{
    pps_buffer_append_byte(payload, (uint8_t)((head->carries ? HEAD_CARRIES : 0) |
                                              (head->unfinished ? HEAD_UNFINISHED : 0) |
                                              (head->referable ? HEAD_REFERABLE : 0)));
    pps_buffer_append_varint(payload, head->first_index);
    pps_buffer_append_varint(payload, head->count);
    pps_buffer_append_varint(payload, head->size);
    if (head->size > 0)
        put_coding(payload, &head->coding);
    if (is_mapped(head)) {
        pps_buffer_append_varint(payload, head->position);
        pps_buffer_append_varint(payload, head->window);
    } else if (head->carries) {
        pps_buffer_append_varint(payload, head->carried);
    }
    if (is_mapped(head) && carried_ends(head)) {
        pps_buffer_append_varint(payload, head->carried_length);
        pps_buffer_append_varint(payload, head->carried_wrappers);
    }
    if (carried_ends(head))
        put_le32(payload, head->carried_crc);
}

/* `coding` is null for a column that is never coded. */
static pps_status store_column(const struct buffer *column, const struct coding *coding,
                               struct codec *codec, struct buffer *packed, struct buffer *payload)
{
    pps_status status = PPS_ERROR_LIMIT;
    if (coding && column->size >= SHORTEST_CODED_COLUMN)
        status = pps_codec_encode(codec, coding, column->data, column->size, packed, NULL);
    if (status != PPS_OK && status != PPS_ERROR_LIMIT)
        return status;
    const bool coded = status == PPS_OK && packed->size > 0 &&
                       packed->size + 2 * sizeof *coding + column->size / MIN_SAVING < column->size;
    pps_buffer_append_varint(payload, (uint64_t)column->size << 1 | coded);
    if (coded) {
        put_coding(payload, coding);
        pps_buffer_append_varint(payload, packed->size);
        column = packed;
    }
    pps_buffer_append(payload, column->data, column->size);
    return payload->failed ? PPS_ERROR_MEMORY : PPS_OK;
}

pps_status pps_metadata_store_columns(const struct metadata *metadata, const struct coding *coding,
                                      struct codec *codec, struct buffer *scratch,
                                      struct buffer *payload)
{
    pps_status status = PPS_OK;
    for (enum column i = 0; i < COLUMN_COUNT && status == PPS_OK; i++)
        if (has_column(&metadata->head, i))
            status = store_column(&metadata->columns[i], i == COLUMN_PLAIN ? NULL : coding, codec,
                                  scratch, payload);
    return status;
}
