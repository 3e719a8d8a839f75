#include "archive/read/catalog.h"

#include "util/numbers.h"

#include <string.h>

enum {
    MAX_REMEMBERED_HOLES = 1 << 29
};

static const struct location lost_location = {.state = LOCATION_LOST};

void pps_catalog_free(struct catalog *catalog)
{
    pps_buffer_free(&catalog->blocks);
    pps_buffer_free(&catalog->locations);
    pps_buffer_free(&catalog->holes);
}

uint64_t pps_catalog_memory(const struct catalog *catalog)
{
    return (uint64_t)catalog->blocks.size + catalog->locations.size + catalog->holes.size;
}

static size_t location_count(const struct catalog *catalog)
{
    return catalog->locations.size / sizeof(struct location);
}

static struct location *open_location(struct catalog *catalog)
{
    const size_t count = location_count(catalog);
    struct location *last =
        count > 0 ? (struct location *)catalog->locations.data + count - 1 : NULL;
    return last && last->state == LOCATION_OPEN ? last : NULL;
}

void pps_catalog_abandon(struct catalog *catalog, enum location_state state)
{
    struct location *location = open_location(catalog);
    if (location)
        location->state = state & 3;
}

static void carry(struct catalog *catalog, const struct block_head *head)
{
    struct location *location = open_location(catalog);
    if (!location)
        return;
    const uint64_t size = location->size + head->carried, total = (uint64_t)catalog->open_total;
    const bool ends = carried_ends(head);
    if (catalog->open_total != PPS_UNKNOWN && (ends ? size != total : size >= total)) {
        location->state = LOCATION_LOST;
        return;
    }
    location->size = size;
    location->crc = head->carried_crc;
    location->state = ends ? LOCATION_WHOLE : LOCATION_OPEN;
}

bool pps_catalog_add_block(struct catalog *catalog, const struct block_head *head, uint64_t offset)
{
    const struct block_info info = {.head = *head,
                                    .offset = offset,
                                    .first_location = location_count(catalog),
                                    .shared = head->carried > 0 && head->carried < head->size};
    if (catalog_blocks(catalog) >= UINT32_MAX || !pps_buffer_reserve(&catalog->blocks, sizeof info))
        return false;
    pps_buffer_append(&catalog->blocks, &info, sizeof info);
    carry(catalog, head);
    return true;
}

static bool remember_holes(struct catalog *catalog, const pps_entry *entry,
                           struct location *location)
{
    const struct hole length = {.size = entry_hole_count(entry)};
    const size_t start = catalog->holes.size / sizeof length + 1;
    if (length.size == 0)
        return true;
    location->holes = start & (2 * MAX_REMEMBERED_HOLES - 1);
    pps_buffer_append(&catalog->holes, &length, sizeof length);
    pps_buffer_append(&catalog->holes, entry->holes.data, entry->holes.size);
    return !catalog->holes.failed && start < MAX_REMEMBERED_HOLES;
}

bool pps_catalog_add_entry(struct catalog *catalog, const struct fragment *fragment)
{
    const size_t block = catalog_blocks(catalog) - 1;
    struct block_info *info = catalog_block(catalog, block);
    const int64_t original = fragment->entry->numbers[PPS_NUMBER_ORIGINAL];
    struct location location = {fragment->size, (uint32_t)block, fragment->offset, fragment->crc, 0,
                                LOCATION_WHOLE};
    if (original != PPS_UNKNOWN)
        location = *pps_catalog_location(catalog, (uint64_t)original);
    else if (!remember_holes(catalog, fragment->entry, &location))
        return false;
    if (fragment->unfinished)
        location.state = LOCATION_OPEN;
    catalog->open_total = fragment->total;
    info->shared |= fragment->size > 0 && fragment->size < info->head.size;
    pps_buffer_append(&catalog->locations, &location, sizeof location);
    return !catalog->locations.failed;
}

size_t pps_catalog_find(const struct catalog *catalog, uint64_t index)
{
    size_t low = 0, high = catalog_blocks(catalog);
    if (high > 0 && catalog_block(catalog, high - 1)->head.first_index <= index)
        return high - 1;
    while (high - low > 1) {
        const size_t middle = low + (high - low) / 2;
        if (catalog_block(catalog, middle)->head.first_index <= index)
            low = middle;
        else
            high = middle;
    }
    return low;
}

const struct location *pps_catalog_location(const struct catalog *catalog, uint64_t index)
{
    const struct block_info *info = catalog_block(catalog, pps_catalog_find(catalog, index));
    const uint64_t place = index - info->head.first_index;
    if (place >= info->head.count || info->first_location + place >= location_count(catalog))
        return &lost_location;
    return (const struct location *)catalog->locations.data + info->first_location + place;
}

/* Sums up the blocks that hold a location. */
struct extent {
    enum condition condition;
    int64_t packed;
};

static struct extent extent_of(const struct catalog *catalog, const struct location *location)
{
    struct extent extent = {CONDITION_SOUND, 0};
    uint64_t covered = 0;
    for (size_t block = location->block;
         location->size > 0 && covered < location->offset + location->size;) {
        const struct block_info *info = catalog_block(catalog, block++);
        covered += info->head.size;
        if (info->condition > extent.condition)
            extent.condition = (enum condition)info->condition;
        if (info->shared || info->condition == CONDITION_MISSING)
            extent.packed = PPS_UNKNOWN;
        if (extent.packed != PPS_UNKNOWN)
            extent.packed += info->packed_size;
    }
    return extent;
}

enum condition pps_catalog_condition(const struct catalog *catalog, const struct location *location)
{
    if (location->state != LOCATION_WHOLE)
        return location->state == LOCATION_CUT ? CONDITION_CUT : CONDITION_MISSING;
    return extent_of(catalog, location).condition;
}

static bool recall_holes(const struct catalog *catalog, const struct location *location,
                         pps_entry *entry)
{
    pps_entry_clear_holes(entry);
    if (location->holes == 0)
        return true;
    const struct hole *holes = (const struct hole *)catalog->holes.data + location->holes;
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
    const struct location *location =
        pps_catalog_location(catalog, (uint64_t)numbers[PPS_NUMBER_INDEX]);
    if (refers && !recall_holes(catalog, location, entry))
        return false;
    if (location->state == LOCATION_WHOLE) {
        numbers[PPS_NUMBER_SIZE] = pps_entry_size_with(entry, location->size);
        numbers[PPS_NUMBER_CRC32] = location->crc;
        numbers[PPS_NUMBER_PACKED] = refers ? PPS_UNKNOWN : extent_of(catalog, location).packed;
    } else if (refers) {
        numbers[PPS_NUMBER_SIZE] = PPS_UNKNOWN;
        return true;
    }
    const char *method = pps_method_name(
        location->size > 0 ? catalog_block(catalog, location->block)->head.coding.method
                           : METHOD_STORE);
    return pps_entry_splice_text(entry, PPS_TEXT_METHOD, 0, method, strlen(method)) == PPS_OK;
}
