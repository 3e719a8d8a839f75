#include "archive/format/folder_items.h"

#include "util/compiler.h"
#include "util/numbers.h"

static const char digits[] = "0123456789abcdef";

void pps_id_spell(const struct id *id, char text[2 * ID_SIZE + 1])
{
    for (size_t i = 0; i < ID_SIZE; i++) {
        *text++ = digits[id->bytes[i] >> 4];
        *text++ = digits[id->bytes[i] & 0xF];
    }
    *text = '\0';
}

bool pps_id_parse(struct id *id, const char *text)
{
    *id = (struct id){{0}};
    for (size_t i = 0; i < 2 * sizeof *id; i++) {
        const char *digit = text[i] ? strchr(digits, text[i]) : NULL;
        if (!digit)
            return false;
        id->bytes[i / 2] = (uint8_t)(id->bytes[i / 2] << 4 | (int)(digit - digits));
    }
    return true;
}

struct id pps_id_load(struct cursor *item)
{
    struct id id = {{0}};
    const uint8_t *bytes = pps_cursor_take(item, sizeof id);
    if (bytes)
        memcpy(&id, bytes, sizeof id);
    return id;
}

void pps_time_store(int64_t time, struct buffer *item)
{
    pps_buffer_append_varint(item, zigzag((uint64_t)time));
}

int64_t pps_time_load(struct cursor *item)
{
    return (int64_t)unzigzag(pps_cursor_varint(item));
}

/* Addresses. */

void pps_address_book_free(struct address_book *book)
{
    ARRAY_FREE(&book->slots);
    ARRAY_FREE(&book->places);
    book->last_end = 0;
}

pps_status pps_run_address(struct string_table *runs, const struct id *run, uint64_t *address)
{
    const uint32_t slot = pps_string_table_add(runs, run, sizeof *run);
    *address = slot * RUN_SPAN;
    return slot == NO_STRING ? PPS_ERROR_MEMORY : slot < MAX_RUNS ? PPS_OK : PPS_ERROR_LIMIT;
}

pps_status pps_address_book_load(struct address_book *book, struct cursor *item)
{
    const uint64_t count = pps_cursor_varint(item);
    if (item->failed || count > MAX_RUNS || count > item->left / ID_SIZE)
        return PPS_ERROR_DAMAGED;
    pps_status status = PPS_OK;
    for (uint64_t place = 0; place < count && status == PPS_OK; place++) {
        const struct id run = pps_id_load(item);
        uint64_t address;
        status = pps_run_address(book->runs, &run, &address);
        if (status == PPS_OK && !ARRAY_PUSH(&book->slots, (uint32_t)(address / RUN_SPAN)))
            status = PPS_ERROR_MEMORY;
    }
    return status;
}

bool pps_address_book_resolve(const struct address_book *book, struct extent *extent)
{
    const uint64_t place = extent->position / RUN_SPAN, offset = extent->position % RUN_SPAN;
    if (place >= book->slots.count || extent->size >= RUN_SPAN - offset)
        return false;
    extent->position = book->slots.items[place] * RUN_SPAN + offset;
    return true;
}

bool pps_address_book_load_range(struct address_book *book, struct cursor *item,
                                 struct extent *range)
{
    range->position = book->last_end + unzigzag(pps_cursor_varint(item));
    range->size = pps_cursor_varint(item);
    book->last_end = range->position + range->size;
    return !item->failed && range->size > 0 && pps_address_book_resolve(book, range);
}

bool pps_address_book_enter(struct address_book *book, struct extent *extent)
{
    const uint32_t slot = (uint32_t)(extent->position / RUN_SPAN);
    if (!ARRAY_PAD(&book->places, (size_t)slot + 1))
        return false;
    if (book->places.items[slot] == 0) {
        if (!ARRAY_PUSH(&book->slots, slot))
            return false;
        book->places.items[slot] = (uint32_t)book->slots.count;
    }
    extent->position = (book->places.items[slot] - 1) * RUN_SPAN + extent->position % RUN_SPAN;
    return true;
}

void pps_address_book_store_range(struct address_book *book, struct extent range,
                                  struct buffer *item)
{
    item->failed |= !pps_address_book_enter(book, &range);
    pps_buffer_append_varint(item, zigzag(range.position - book->last_end));
    pps_buffer_append_varint(item, range.size);
    book->last_end = range.position + range.size;
}

void pps_address_book_store(const struct address_book *book, struct buffer *item)
{
    pps_buffer_append_varint(item, book->slots.count);
    for (size_t place = 0; place < book->slots.count; place++)
        pps_buffer_append(item, pps_string_table_get(book->runs, book->slots.items[place]).next,
                          ID_SIZE);
}

/* Summaries. */

void pps_summary_store(const struct summary *summary, struct buffer *item)
{
    const pps_snapshot *snapshot = &summary->snapshot;
    const uint64_t counts[] = {summary->revision, snapshot->number, snapshot->entries,
                               snapshot->files,   snapshot->size,   snapshot->added,
                               summary->spent};
    pps_buffer_append(item, &summary->id, ID_SIZE);
    pps_buffer_append(item, &summary->checkpoint, ID_SIZE);
    pps_buffer_append_byte(item, summary->previous_count);
    pps_buffer_append(item, summary->previous, summary->previous_count * sizeof(struct id));
    for (size_t i = 0; i < COUNT_OF(counts); i++)
        pps_buffer_append_varint(item, counts[i]);
    pps_time_store(snapshot->time, item);
    pps_buffer_append(item, snapshot->label, strlen(snapshot->label) + 1);
    pps_buffer_append(item, pps_snapshot_host(snapshot), strlen(pps_snapshot_host(snapshot)) + 1);
    pps_buffer_append(item, snapshot->paths, snapshot->paths_size);
}

static const char *load_name(struct cursor *item)
{
    const uint8_t *end =
        item->left > 0 ? memchr(item->next, 0, at_most(item->left, MAX_LABEL_SIZE + 1)) : NULL;
    return end ? (const char *)pps_cursor_take(item, (size_t)(end - item->next) + 1) : NULL;
}

bool pps_summary_load(struct summary *summary, struct cursor item)
{
    *summary = (struct summary){0};
    pps_snapshot *snapshot = &summary->snapshot;
    uint64_t *const counts[] = {&summary->revision, &snapshot->number, &snapshot->entries,
                                &snapshot->files,   &snapshot->size,   &snapshot->added,
                                &summary->spent};
    summary->id = pps_id_load(&item);
    summary->checkpoint = pps_id_load(&item);
    summary->previous_count = pps_cursor_byte(&item);
    summary->previous =
        (const struct id *)pps_cursor_take(&item, summary->previous_count * sizeof(struct id));
    for (size_t i = 0; i < COUNT_OF(counts); i++) {
        *counts[i] = pps_cursor_varint(&item);
        item.failed |= *counts[i] > MAX_COUNT;
    }
    snapshot->time = pps_time_load(&item);
    const char *label = load_name(&item);
    snapshot->host = load_name(&item);
    if (item.failed || !label || !snapshot->host || snapshot->number == 0 ||
        id_is_none(&summary->id) || (item.left > 0 && item.next[item.left - 1] != 0))
        return false;
    memcpy(snapshot->label, label, strlen(label) + 1);
    snapshot->paths = (const char *)item.next;
    snapshot->paths_size = item.left;
    pps_id_spell(&summary->id, snapshot->id);
    return true;
}

/* Notes. */

void pps_remark_store(const struct remark *remark, struct buffer *item)
{
    pps_buffer_append_byte(item, (uint8_t)remark->type);
    pps_buffer_append(item, &remark->subject, ID_SIZE);
    if (remark->type == REMARK_KEPT)
        pps_buffer_append_varint(item, remark->number);
    else
        pps_time_store(remark->deadline, item);
}

pps_status pps_remark_load(struct remark *remark, struct cursor *item)
{
    const uint8_t type = pps_cursor_byte(item);
    if (type < REMARK_RETIRED || type > REMARK_KEPT)
        return PPS_ERROR_UNSUPPORTED;
    *remark = (struct remark){(enum remark_type)type, .subject = pps_id_load(item)};
    if (remark->type == REMARK_KEPT)
        remark->number = pps_cursor_varint(item);
    else
        remark->deadline = pps_time_load(item);
    return item->failed ? PPS_ERROR_DAMAGED : PPS_OK;
}
