#include "archive/folder/inventory.h"

#include "archive/folder/table_cache.h"
#include "util/checksum.h"
#include "util/endian.h"
#include "util/numbers.h"

enum {
    FIRST_BLOCK_ITEM = 2,
    CODING_SIZE = 4,
    /* Fewer tables are read about as quickly as a cache of them. */
    MIN_FILES_TO_CACHE = 16
};

static pps_status out_of_memory(const struct folder *folder)
{
    return fail_plainly(folder->set.failure, PPS_ERROR_MEMORY);
}

void pps_inventory_free(struct folder *folder)
{
    struct inventory *inventory = folder ? folder->inventory : NULL;
    if (!inventory)
        return;
    ARRAY_FREE(&inventory->files);
    ARRAY_FREE(&inventory->blocks);
    ARRAY_FREE(&inventory->ranges);
    ARRAY_FREE(&inventory->map);
    ARRAY_FREE(&inventory->prints);
    free(inventory);
    folder->inventory = NULL;
}

uint64_t pps_inventory_memory(const struct folder *folder)
{
    const struct inventory *inventory = folder->inventory;
    return ARRAY_BYTES(&folder->set.files) +
           (inventory ? ARRAY_BYTES(&inventory->files) + ARRAY_BYTES(&inventory->blocks) +
                            ARRAY_BYTES(&inventory->ranges) + ARRAY_BYTES(&inventory->map) +
                            ARRAY_BYTES(&inventory->prints)
                      : 0);
}

/* Sets of addresses. */

static int compare_extents(const void *a, const void *b)
{
    return compare_u64(((const struct extent *)a)->position, ((const struct extent *)b)->position);
}

void pps_extents_merge(extent_array *extents)
{
    size_t merged = 0;
    ARRAY_SORT(extents, compare_extents);
    for (size_t i = 0; i < extents->count; i++) {
        const struct extent next = extents->items[i];
        struct extent *last = merged > 0 ? &extents->items[merged - 1] : NULL;
        if (last && next.position - last->position <= last->size)
            last->size = max_u64(last->size, next.position - last->position + next.size);
        else
            extents->items[merged++] = next;
    }
    extents->count = merged;
}

bool pps_extents_add(extent_array *extents, struct extent extent)
{
    if (extents->count == extents->capacity) {
        pps_extents_merge(extents);
        const size_t count = extents->count;
        if (!ARRAY_RESERVE(extents, count))
            return false;
    }
    return extent.size == 0 || ARRAY_PUSH(extents, extent);
}

/* Tables. These functions set no message. */

static pps_status load_block(struct inventory *inventory, struct address_book *book,
                             struct cursor *table, struct stored_block *block)
{
    const uint8_t *coding = pps_cursor_take(table, CODING_SIZE);
    const uint64_t packed_size = pps_cursor_varint(table);
    const uint8_t *hash = pps_cursor_take(table, sizeof block->hash);
    uint64_t size = 0;
    block->first_range = (uint32_t)inventory->ranges.count;
    for (uint64_t count = pps_cursor_varint(table); count > 0; count--) {
        struct extent range;
        if (!pps_address_book_load_range(book, table, &range) ||
            (size += range.size) > MAX_BLOCK_SIZE)
            return PPS_ERROR_DAMAGED;
        if (inventory->ranges.count == UINT32_MAX || !ARRAY_PUSH(&inventory->ranges, range))
            return PPS_ERROR_MEMORY;
    }
    if (table->failed || size == 0)
        return PPS_ERROR_DAMAGED;
    block->coding = (struct coding){coding[0], coding[1], coding[2], coding[3]};
    if (pps_coding_check(&block->coding) != PPS_OK)
        return PPS_ERROR_UNSUPPORTED;
    if (block->coding.method == METHOD_STORE ? packed_size != size : packed_size >= size)
        return PPS_ERROR_DAMAGED;
    block->size = (uint32_t)size;
    block->packed_size = (uint32_t)packed_size;
    block->hash = load_le64(hash);
    block->end_range = (uint32_t)inventory->ranges.count;
    return ARRAY_PUSH(&inventory->blocks, *block) ? PPS_OK : PPS_ERROR_MEMORY;
}

static pps_status load_table(struct folder *folder, uint32_t number, struct cursor table)
{
    struct inventory *inventory = folder->inventory;
    const struct folder_file *file = file_at(&folder->set, number);
    struct data_file data = {.has_table = true,
                             .index_at = FIRST_ITEM_AT + item_record_size(file, table.left),
                             .first_block = (uint32_t)inventory->blocks.count};
    struct address_book book = {.runs = &folder->runs};
    pps_status status = pps_address_book_load(&book, &table);
    data.writer = pps_id_load(&table);
    data.time = pps_time_load(&table);
    struct stored_block block = {
        number, .at = data.index_at +
                      item_record_size(file, min_u64(pps_cursor_varint(&table), MAX_BLOCK_SIZE))};
    for (; status == PPS_OK && table.left > 0 && !table.failed;
         block.at += item_record_size(file, block.packed_size))
        status = load_block(inventory, &book, &table, &block);
    pps_address_book_free(&book);
    data.end_block = (uint32_t)inventory->blocks.count;
    if (status == PPS_OK &&
        (table.failed || data.end_block - data.first_block + FIRST_BLOCK_ITEM != file->item_count))
        status = PPS_ERROR_DAMAGED;
    if (status == PPS_OK)
        inventory->files.items[number] = data;
    else
        inventory->blocks.count = data.first_block;
    return status;
}

pps_status pps_inventory_add(struct folder *folder, uint32_t file, struct cursor table)
{
    const pps_status status = ARRAY_PAD(&folder->inventory->files, folder->set.files.count)
                                  ? load_table(folder, file, table)
                                  : PPS_ERROR_MEMORY;
    if (status == PPS_ERROR_UNSUPPORTED)
        return pps_file_refuse_later(&folder->set, file_at(&folder->set, file));
    return pps_folder_complete(folder, status);
}

/* Indexes. */

static int compare_chunks(const void *a, const void *b)
{
    return compare_u64(((const struct chunk *)a)->position, ((const struct chunk *)b)->position);
}

static pps_status load_index(struct folder *folder, struct cursor index, chunk_array *chunks)
{
    struct address_book book = {.runs = &folder->runs};
    pps_status status = pps_address_book_load(&book, &index);
    while (status == PPS_OK && index.left > 0) {
        struct extent range;
        const bool has_range = pps_address_book_load_range(&book, &index, &range);
        const uint8_t *digest = pps_cursor_take(&index, CHUNK_DIGEST_SIZE);
        if (!has_range || !digest || range.size > MAX_BLOCK_SIZE)
            status = PPS_ERROR_DAMAGED;
        else if (!ARRAY_PUSH(chunks, (struct chunk){range.position, .size = (uint32_t)range.size}))
            status = PPS_ERROR_MEMORY;
        else
            memcpy(ARRAY_LAST(chunks)->digest, digest, CHUNK_DIGEST_SIZE);
    }
    pps_address_book_free(&book);
    ARRAY_SORT(chunks, compare_chunks);
    return pps_folder_complete(folder, status);
}

pps_status pps_inventory_read_index(struct folder *folder, uint32_t file, chunk_array *chunks)
{
    uint64_t at = folder->inventory->files.items[file].index_at;
    chunks->count = 0;
    pps_status status = pps_file_read_item(&folder->set, file, 1, &at, &folder->item);
    if (status == PPS_OK)
        status = load_index(folder, (struct cursor){folder->item.data, folder->item.size, false},
                            chunks);
    if (status != PPS_OK)
        chunks->count = 0;
    return status;
}

pps_status pps_inventory_hold_index(struct folder *folder, uint32_t block, struct held_index *held)
{
    const uint32_t file = block_at(folder, block)->file;
    const pps_status status =
        file == held->file ? PPS_OK : pps_inventory_read_index(folder, file, &held->chunks);
    held->file = file;
    return status == PPS_ERROR_DAMAGED ? PPS_OK : status;
}

static void thin_prints(struct inventory *inventory)
{
    size_t kept = 0;
    inventory->print_mask = inventory->print_mask << 1 | 1;
    for (size_t i = 0; i < inventory->prints.count; i++)
        if ((inventory->prints.items[i].key >> 32 & inventory->print_mask) == 0)
            inventory->prints.items[kept++] = inventory->prints.items[i];
    inventory->prints.count = kept;
}

static bool add_prints(struct inventory *inventory, uint32_t file, struct cursor prints)
{
    for (size_t at = 0; inventory->max_prints > 0 && at + 4 <= prints.left; at += 4) {
        const uint32_t print = load_le32(prints.next + at);
        if (inventory->prints.count >= inventory->max_prints && inventory->print_mask != UINT32_MAX)
            thin_prints(inventory);
        if ((print & inventory->print_mask) == 0 &&
            !ARRAY_PUSH(&inventory->prints, (struct fingerprint){(uint64_t)print << 32 | file}))
            return false;
    }
    return true;
}

/* Loading. */

static bool take_cached(void *context, const struct cached_table *cached)
{
    struct folder *folder = context;
    const uint32_t number = pps_files_find(&folder->set, FILE_DATA, &cached->id);
    struct folder_file *file = number == NO_FILE ? NULL : file_at(&folder->set, number);
    if (!file || pps_file_size(file) != cached->size ||
        folder->inventory->files.items[number].has_table)
        return false;
    const struct folder_file listed = *file;
    file->key = cached->key;
    file->item_count = cached->item_count;
    if (load_table(folder, number, cached->table) != PPS_OK) {
        *file = listed;
        return false;
    }
    file->has_head = file->is_whole = true;
    file->state = FILE_SOUND;
    /* A fingerprint that is left out costs only the space of storing its chunk again. */
    (void)add_prints(folder->inventory, number, cached->prints);
    return true;
}

struct loading {
    struct table_cache *cache; /* may be null */
    bool wants_prints;
    struct buffer table, prints;
    chunk_array chunks;
};

static pps_status read_prints(struct folder *folder, uint32_t number, struct loading *loading)
{
    const pps_status status = pps_inventory_read_index(folder, number, &loading->chunks);
    buffer_clear(&loading->prints);
    for (size_t i = 0; i < loading->chunks.count; i++) {
        uint8_t print[4];
        store_le32(print, fingerprint_of(&loading->chunks.items[i]));
        pps_buffer_append(&loading->prints, print, sizeof print);
    }
    const struct cursor prints = {loading->prints.data, loading->prints.size, false};
    const struct folder_file *file = file_at(&folder->set, number);
    if (loading->prints.failed || !add_prints(folder->inventory, number, prints))
        return out_of_memory(folder);
    if (status == PPS_OK && loading->cache && file->is_whole)
        pps_table_cache_add(loading->cache, &(struct cached_table){
                                                file->id,
                                                file->key,
                                                pps_file_size(file),
                                                file->item_count,
                                                {loading->table.data, loading->table.size, false},
                                                prints});
    return status;
}

static pps_status read_table(struct folder *folder, uint32_t number, struct loading *loading)
{
    struct folder_file *file = file_at(&folder->set, number);
    uint64_t at = FIRST_ITEM_AT;
    pps_status status = pps_file_read_head(&folder->set, number);
    if (status == PPS_OK)
        status = pps_file_read_item(&folder->set, number, 0, &at, &loading->table);
    if (status == PPS_OK)
        status = pps_inventory_add(
            folder, number, (struct cursor){loading->table.data, loading->table.size, false});
    if (status == PPS_OK && loading->wants_prints)
        status = read_prints(folder, number, loading);
    if (status == PPS_ERROR_DAMAGED && file->state == FILE_SOUND)
        file->state = FILE_DAMAGED;
    return status == PPS_OK || status == PPS_ERROR_DAMAGED
               ? pps_progress_report(folder->progress, folder->set.failure)
               : status;
}

/* The map. */

bool pps_inventory_is_dependable(const struct folder *folder, uint32_t number)
{
    const struct folder_file *file = file_at(&folder->set, number);
    return file->copies && file->is_whole && file->state != FILE_VANISHED &&
           !pps_folder_retirement(folder, number);
}

bool pps_inventory_cut(const struct folder *folder, struct extent *rest, struct stored_range *piece)
{
    const struct inventory *inventory = folder->inventory;
    const size_t next = ARRAY_RANK(&inventory->map, address, rest->position);
    const struct stored_range last =
        next > 0 ? inventory->map.items[next - 1] : (struct stored_range){0};
    const bool found = rest->position - last.address < last.size;
    *piece = (struct stored_range){rest->position, rest->size, .standing = STANDING_DAMAGED};
    if (found) {
        const uint64_t passed = rest->position - last.address;
        *piece = (struct stored_range){rest->position, min_u64(rest->size, last.size - passed),
                                       last.block, last.offset + (uint32_t)passed, last.standing};
    } else if (next < inventory->map.count) {
        piece->size = min_u64(rest->size, inventory->map.items[next].address - rest->position);
    }
    *rest = extent_after(*rest, piece->size);
    return found;
}

bool pps_inventory_has(const struct folder *folder, struct extent extent)
{
    for (struct stored_range piece; extent.size > 0;)
        if (!pps_inventory_cut(folder, &extent, &piece) || piece.standing != STANDING_DEPENDABLE)
            return false;
    return true;
}

/* A range of a block, with what decides between equal ones in the same way on every host. */
struct candidate {
    struct stored_range piece;
    const struct id *file;
};

typedef ARRAY(struct candidate) candidate_array;

static int compare_candidates(const void *a, const void *b)
{
    const struct candidate *left = a, *right = b;
    int order = compare_u64(left->piece.standing, right->piece.standing);
    order = order != 0 ? order : compare_u64(left->piece.address, right->piece.address);
    order = order != 0 ? order : compare_u64(right->piece.size, left->piece.size);
    order = order != 0 ? order : id_compare(left->file, right->file);
    return order != 0 ? order : compare_u64(left->piece.block, right->piece.block);
}

static int compare_pieces(const void *a, const void *b)
{
    return compare_u64(((const struct stored_range *)a)->address,
                       ((const struct stored_range *)b)->address);
}

static bool list_candidates(const struct folder *folder, candidate_array *candidates)
{
    const struct inventory *inventory = folder->inventory;
    for (uint32_t number = 0; number < inventory->blocks.count; number++) {
        const struct stored_block *block = block_at(folder, number);
        const struct folder_file *file = file_at(&folder->set, block->file);
        const bool is_cut =
            block->at + item_record_size(file, block->packed_size) > pps_file_size(file);
        struct stored_range piece = {.block = number, .standing = STANDING_READABLE};
        if (block->is_damaged)
            piece.standing = STANDING_DAMAGED;
        else if (pps_inventory_is_dependable(folder, block->file))
            piece.standing = STANDING_DEPENDABLE;
        for (uint32_t range = block->first_range; !is_cut && range < block->end_range; range++) {
            piece.address = inventory->ranges.items[range].position;
            piece.size = inventory->ranges.items[range].size;
            if (!ARRAY_PUSH(candidates, (struct candidate){piece, &file->id}))
                return false;
            piece.offset += (uint32_t)piece.size;
        }
    }
    ARRAY_SORT(candidates, compare_candidates);
    return true;
}

/* Adds what the map lacks of these candidates, which are in order. */
static bool fill_gaps(struct folder *folder, const struct candidate *candidates, size_t count)
{
    struct inventory *inventory = folder->inventory;
    ARRAY(struct stored_range) added = {0};
    uint64_t reached = 0;
    bool fits = true;
    for (size_t i = 0; i < count && fits; i++) {
        const struct stored_range *whole = &candidates[i].piece;
        const uint64_t start = max_u64(reached, whole->address);
        reached = max_u64(reached, whole->address + whole->size);
        struct extent rest = {start, reached - start};
        for (struct stored_range gap; rest.size > 0 && fits;)
            fits = pps_inventory_cut(folder, &rest, &gap) ||
                   ARRAY_PUSH(&added, (struct stored_range){
                                          gap.address, gap.size, whole->block,
                                          whole->offset + (uint32_t)(gap.address - whole->address),
                                          whole->standing});
    }
    fits = fits && ARRAY_RESERVE(&inventory->map, added.count);
    for (size_t i = 0; i < added.count && fits; i++)
        ARRAY_PUT(&inventory->map, added.items[i]);
    ARRAY_SORT(&inventory->map, compare_pieces);
    ARRAY_FREE(&added);
    return fits;
}

static pps_status make_map(struct folder *folder)
{
    candidate_array candidates = {0};
    folder->inventory->map.count = 0;
    bool fits = list_candidates(folder, &candidates);
    for (size_t start = 0, end = 0; fits && start < candidates.count; start = end) {
        while (end < candidates.count &&
               candidates.items[end].piece.standing == candidates.items[start].piece.standing)
            end++;
        fits = fill_gaps(folder, candidates.items + start, end - start);
    }
    ARRAY_FREE(&candidates);
    return fits ? PPS_OK : out_of_memory(folder);
}

static pps_status read_tables(struct folder *folder, struct loading *loading)
{
    struct inventory *inventory = folder->inventory;
    pps_status status =
        ARRAY_PAD(&inventory->files, folder->set.files.count) ? PPS_OK : out_of_memory(folder);
    for (uint32_t number = 0; number < folder->set.files.count && status == PPS_OK; number++) {
        const struct folder_file *file = file_at(&folder->set, number);
        if (file->kind != FILE_DATA || !file->copies)
            continue;
        /* A file that was still being written may have become whole. */
        status = inventory->files.items[number].has_table ? pps_file_read_head(&folder->set, number)
                                                          : read_table(folder, number, loading);
    }
    pps_buffer_free(&loading->table);
    pps_buffer_free(&loading->prints);
    ARRAY_FREE(&loading->chunks);
    return status == PPS_OK ? make_map(folder) : status;
}

pps_status pps_inventory_update(struct folder *folder)
{
    return read_tables(folder, &(struct loading){0});
}

static int compare_prints(const void *a, const void *b)
{
    return compare_u64(((const struct fingerprint *)a)->key, ((const struct fingerprint *)b)->key);
}

pps_status pps_inventory_load(struct folder *folder, size_t max_prints, bool uses_cache)
{
    if (folder->inventory)
        return PPS_OK;
    struct inventory *inventory = folder->inventory = calloc(1, sizeof *inventory);
    if (!inventory || !ARRAY_PAD(&inventory->files, folder->set.files.count))
        return out_of_memory(folder);
    inventory->max_prints = max_prints;
    size_t data_files = 0;
    for (uint32_t file = 0; file < folder->set.files.count; file++)
        data_files += file_at(&folder->set, file)->kind == FILE_DATA;
    struct loading loading = {0};
    if (uses_cache && folder->set.calls.cache && data_files >= MIN_FILES_TO_CACHE)
        loading.cache =
            pps_table_cache_open(folder->set.calls.cache, folder->keys, take_cached, folder);
    loading.wants_prints = max_prints > 0 || loading.cache;
    const pps_status status = read_tables(folder, &loading);
    pps_table_cache_close(loading.cache);
    ARRAY_SORT(&inventory->prints, compare_prints);
    return status;
}

pps_status pps_inventory_read_block(struct folder *folder, uint32_t number, struct buffer *packed)
{
    struct stored_block *block = block_at(folder, number);
    const uint32_t item =
        number - folder->inventory->files.items[block->file].first_block + FIRST_BLOCK_ITEM;
    uint64_t at = block->at;
    pps_status status = pps_file_read_item(&folder->set, block->file, item, &at, packed);
    if (status == PPS_OK && (packed->size != block->packed_size ||
                             pps_hash64(packed->data, packed->size) != block->hash))
        status = PPS_ERROR_DAMAGED;
    block->is_damaged |= status == PPS_ERROR_DAMAGED;
    return status;
}

pps_status pps_inventory_decode_block(struct folder *folder, uint32_t number,
                                      struct workers *decoders, struct buffer *packed,
                                      struct buffer *decoded)
{
    struct stored_block *block = block_at(folder, number);
    buffer_clear(decoded);
    if (block->coding.method == METHOD_STORE)
        return pps_inventory_read_block(folder, number, decoded);
    pps_status status = pps_inventory_read_block(folder, number, packed);
    if (status == PPS_OK)
        status = pps_workers_decode(decoders, &block->coding,
                                    (struct cursor){packed->data, packed->size, false}, decoded,
                                    block->size, folder->set.failure);
    block->is_damaged |= status == PPS_ERROR_DAMAGED;
    return status;
}
