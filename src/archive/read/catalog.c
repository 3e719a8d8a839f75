#include "archive/read/catalog.h"

#include "util/numbers.h"

#include <string.h>

enum {
    MAX_REMEMBERED_HOLES = 1 << 29
};

static const struct body lost_body = {.state = BODY_LOST};

void pps_catalog_free(struct catalog *catalog)
{
    pps_buffer_free(&catalog->rows);
    pps_buffer_free(&catalog->bodies);
    pps_buffer_free(&catalog->holes);
}

uint64_t pps_catalog_memory(const struct catalog *catalog)
{
    return (uint64_t)catalog->rows.size + catalog->bodies.size + catalog->holes.size;
}

static size_t body_count(const struct catalog *catalog)
{
    return catalog->bodies.size / sizeof(struct body);
}

static struct body *open_body(struct catalog *catalog)
{
    const size_t count = body_count(catalog);
    struct body *last = count > 0 ? (struct body *)catalog->bodies.data + count - 1 : NULL;
    return last && last->state == BODY_OPEN ? last : NULL;
}

void pps_catalog_abandon(struct catalog *catalog, enum body_state state)
{
    struct body *body = open_body(catalog);
    if (body)
        body->state = state & 3;
}

static void carry(struct catalog *catalog, const struct block_head *head)
{
    struct body *body = open_body(catalog);
    if (!body)
        return;
    const uint64_t size = body->size + head->carried, total = (uint64_t)catalog->open_total;
    const bool ends = carried_ends(head);
    if (catalog->open_total != PPS_UNKNOWN && (ends ? size != total : size >= total)) {
        body->state = BODY_LOST;
        return;
    }
    body->size = size;
    body->crc = head->carried_crc;
    body->state = ends ? BODY_WHOLE : BODY_OPEN;
}

bool pps_catalog_add_block(struct catalog *catalog, const struct block_head *head, uint64_t offset)
{
    const struct row row = {.head = *head,
                            .offset = offset,
                            .first_body = body_count(catalog),
                            .shared = head->carried > 0 && head->carried < head->size};
    if (catalog_blocks(catalog) >= UINT32_MAX || !pps_buffer_reserve(&catalog->rows, sizeof row))
        return false;
    pps_buffer_append(&catalog->rows, &row, sizeof row);
    carry(catalog, head);
    return true;
}

static bool remember_holes(struct catalog *catalog, const pps_entry *entry, struct body *body)
{
    const struct hole length = {.size = entry_hole_count(entry)};
    const size_t start = catalog->holes.size / sizeof length + 1;
    if (length.size == 0)
        return true;
    body->holes = start & (2 * MAX_REMEMBERED_HOLES - 1);
    pps_buffer_append(&catalog->holes, &length, sizeof length);
    pps_buffer_append(&catalog->holes, entry->holes.data, entry->holes.size);
    return !catalog->holes.failed && start < MAX_REMEMBERED_HOLES;
}

bool pps_catalog_add_entry(struct catalog *catalog, const struct piece *piece)
{
    const size_t block = catalog_blocks(catalog) - 1;
    struct row *row = catalog_row(catalog, block);
    const int64_t original = piece->entry->numbers[PPS_NUMBER_ORIGINAL];
    struct body body = {piece->size, (uint32_t)block, piece->offset, piece->crc, 0, BODY_WHOLE};
    if (original != PPS_UNKNOWN)
        body = *pps_catalog_body(catalog, (uint64_t)original);
    else if (!remember_holes(catalog, piece->entry, &body))
        return false;
    if (piece->unfinished)
        body.state = BODY_OPEN;
    catalog->open_total = piece->total;
    row->shared |= piece->size > 0 && piece->size < row->head.size;
    pps_buffer_append(&catalog->bodies, &body, sizeof body);
    return !catalog->bodies.failed;
}

size_t pps_catalog_find(const struct catalog *catalog, uint64_t index)
{
    size_t low = 0, high = catalog_blocks(catalog);
    if (high > 0 && catalog_row(catalog, high - 1)->head.first_index <= index)
        return high - 1;
    while (high - low > 1) {
        const size_t middle = low + (high - low) / 2;
        if (catalog_row(catalog, middle)->head.first_index <= index)
            low = middle;
        else
            high = middle;
    }
    return low;
}

const struct body *pps_catalog_body(const struct catalog *catalog, uint64_t index)
{
    const struct row *row = catalog_row(catalog, pps_catalog_find(catalog, index));
    const uint64_t place = index - row->head.first_index;
    if (place >= row->head.count || row->first_body + place >= body_count(catalog))
        return &lost_body;
    return (const struct body *)catalog->bodies.data + row->first_body + place;
}

/* Sums up the blocks that hold a body. */
struct extent {
    enum condition condition;
    int64_t packed;
};

static struct extent extent_of(const struct catalog *catalog, const struct body *body)
{
    struct extent extent = {CONDITION_SOUND, 0};
    uint64_t covered = 0;
    for (size_t block = body->block; body->size > 0 && covered < body->offset + body->size;) {
        const struct row *row = catalog_row(catalog, block++);
        covered += row->head.size;
        if (row->condition > extent.condition)
            extent.condition = (enum condition)row->condition;
        if (row->shared || row->condition == CONDITION_MISSING)
            extent.packed = PPS_UNKNOWN;
        if (extent.packed != PPS_UNKNOWN)
            extent.packed += row->packed_size;
    }
    return extent;
}

enum condition pps_catalog_condition(const struct catalog *catalog, const struct body *body)
{
    if (body->state != BODY_WHOLE)
        return body->state == BODY_CUT ? CONDITION_CUT : CONDITION_MISSING;
    return extent_of(catalog, body).condition;
}

static bool recall_holes(const struct catalog *catalog, const struct body *body, pps_entry *entry)
{
    pps_entry_clear_holes(entry);
    if (body->holes == 0)
        return true;
    const struct hole *holes = (const struct hole *)catalog->holes.data + body->holes;
    for (size_t i = 0; i < holes[-1].size; i++)
        if (pps_entry_add_hole(entry, holes[i].offset, holes[i].size) != PPS_OK)
            return false;
    return true;
}

bool pps_catalog_describe(const struct catalog *catalog, pps_entry *entry)
{
    int64_t *numbers = entry->numbers;
    const bool refers = numbers[PPS_NUMBER_ORIGINAL] != PPS_UNKNOWN;
    if (!refers && !entry_owns_contents(entry))
        return true;
    const struct body *body = pps_catalog_body(catalog, (uint64_t)numbers[PPS_NUMBER_INDEX]);
    if (refers && !recall_holes(catalog, body, entry))
        return false;
    if (body->state == BODY_WHOLE) {
        numbers[PPS_NUMBER_SIZE] = pps_entry_size_with(entry, body->size);
        numbers[PPS_NUMBER_CRC32] = body->crc;
        numbers[PPS_NUMBER_PACKED] = refers ? PPS_UNKNOWN : extent_of(catalog, body).packed;
    } else if (refers) {
        numbers[PPS_NUMBER_SIZE] = PPS_UNKNOWN;
        return true;
    }
    const char *method = pps_method_name(
        body->size > 0 ? catalog_row(catalog, body->block)->head.coding.method : METHOD_STORE);
    return pps_entry_splice_text(entry, PPS_TEXT_METHOD, 0, method, strlen(method)) == PPS_OK;
}
