#include "archive/folder/placement.h"

#include "util/numbers.h"

#define LOST_POSITION (MAX_COUNT / 2)
#define NO_BLOCK UINT32_MAX

struct placed_block {
    uint64_t at; /* of its coded bytes in the storage */
    uint32_t block;
};

struct placement {
    struct storage storage;
    struct folder *folder;
    ARRAY(struct placed_block) placed;
    ARRAY(uint64_t) positions; /* by stored block: 0, or one more than its position */
    uint32_t loaded;           /* the stored block that is in `packed` */
    struct buffer packed;
    struct held_index index;
};

/* A prune may have copied the block as it is. */
static pps_status load_any_copy(struct placement *placement, uint32_t wanted)
{
    struct folder *folder = placement->folder;
    const uint64_t hash = block_at(folder, wanted)->hash;
    pps_status status = pps_inventory_read_block(folder, wanted, &placement->packed);
    for (uint32_t block = 0; status == PPS_ERROR_DAMAGED && block < folder->inventory->blocks.count;
         block++)
        if (block_at(folder, block)->hash == hash && !block_at(folder, block)->is_damaged)
            status = pps_inventory_read_block(folder, block, &placement->packed);
    placement->loaded = status == PPS_OK ? wanted : NO_BLOCK;
    return status;
}

static pps_status read_packed(struct storage *storage, uint64_t offset, void *data, size_t size,
                              size_t *delivered, struct failure *failure)
{
    struct placement *placement = (struct placement *)storage;
    struct file_set *set = &placement->folder->set;
    const size_t rank = ARRAY_RANK(&placement->placed, at, offset);
    if (rank == 0)
        return PPS_OK;
    const struct placed_block *placed = &placement->placed.items[rank - 1];
    struct failure *usual = set->failure;
    set->failure = failure;
    const pps_status status =
        placement->loaded == placed->block ? PPS_OK : load_any_copy(placement, placed->block);
    set->failure = usual;
    if (status != PPS_OK)
        return status == PPS_ERROR_DAMAGED ? pps_condition_fail(CONDITION_DAMAGED, failure)
                                           : status;
    const size_t passed = at_most(placement->packed.size, offset - placed->at);
    *delivered = at_most(size, placement->packed.size - passed);
    memcpy(data, placement->packed.data + passed, *delivered);
    return PPS_OK;
}

static bool place(struct placement *placement, struct block_table *table, uint32_t number)
{
    const struct stored_block *block = block_at(placement->folder, number);
    const struct block_head head = {.type = RECORD_DATA,
                                    .size = block->size,
                                    .coding = block->coding,
                                    .position = pps_block_table_end(table)};
    const uint64_t at = placement->storage.size;
    if (!pps_block_table_add(table, &head, at, true) ||
        !ARRAY_PUSH(&placement->placed, (struct placed_block){at, number}))
        return false;
    const size_t last = pps_block_count(table) - 1;
    pps_block_table_set_packed(table, last,
                               (struct payload_ref){at, block->hash, block->packed_size});
    if (block->is_damaged)
        pps_block_table_set_condition(table, last, CONDITION_DAMAGED);
    placement->positions.items[number] = head.position + 1;
    placement->storage.size += block->packed_size + 1u;
    return true;
}

struct placement *pps_placement_new(struct folder *folder, struct block_table *table,
                                    struct block_store *store)
{
    static const struct storage_methods methods = {.read = read_packed};
    const struct inventory *inventory = folder->inventory;
    struct placement *placement = malloc(sizeof *placement);
    if (!placement)
        return NULL;
    /* The offset 0 would mean nowhere. */
    *placement = (struct placement){{&methods, .seekable = true, .size = 1, .can_read = true},
                                    folder,
                                    .loaded = NO_BLOCK,
                                    .index.file = NO_FILE};
    bool fits = ARRAY_PAD(&placement->positions, inventory->blocks.count);
    for (size_t i = 0; i < inventory->map.count && fits; i++) {
        const uint32_t block = inventory->map.items[i].block;
        fits = block < placement->positions.count &&
               (placement->positions.items[block] > 0 || place(placement, table, block));
    }
    if (!fits) {
        pps_placement_free(placement);
        return NULL;
    }
    pps_block_store_adopt_table(store, &placement->storage);
    return placement;
}

void pps_placement_free(struct placement *placement)
{
    if (!placement)
        return;
    ARRAY_FREE(&placement->placed);
    ARRAY_FREE(&placement->positions);
    ARRAY_FREE(&placement->index.chunks);
    pps_buffer_free(&placement->packed);
    free(placement);
}

struct extent pps_placement_cut(const struct placement *placement, struct extent *rest)
{
    struct stored_range piece;
    if (!pps_inventory_cut(placement->folder, rest, &piece))
        return (struct extent){LOST_POSITION, piece.size};
    return (struct extent){placement->positions.items[piece.block] - 1 + piece.offset, piece.size};
}

static bool place_chunk(const struct placement *placement, struct chunk *chunk)
{
    struct extent rest = {chunk->position, chunk->size};
    chunk->position = pps_placement_cut(placement, &rest).position;
    while (rest.size > 0) {
        const uint64_t due = chunk->position + chunk->size - rest.size;
        if (pps_placement_cut(placement, &rest).position != due)
            return false;
    }
    return chunk->position != LOST_POSITION;
}

pps_status pps_placement_list_chunks(struct placement *placement, size_t block, chunk_array *chunks)
{
    const struct folder *folder = placement->folder;
    const uint32_t number = placement->placed.items[block].block;
    const struct stored_block *stored = block_at(folder, number);
    const chunk_array *index = &placement->index.chunks;
    const pps_status status =
        pps_inventory_hold_index(placement->folder, number, &placement->index);
    uint64_t start = placement->positions.items[number] - 1, reached = 0;
    chunks->count = 0;
    for (uint32_t i = stored->first_range; i < stored->end_range && status == PPS_OK; i++) {
        const struct extent range = folder->inventory->ranges.items[i];
        for (size_t next = first_chunk_in(index, range);
             next < index->count && chunk_begins_in(&index->items[next], range); next++) {
            struct chunk chunk = index->items[next];
            const uint64_t due = start + (chunk.position - range.position);
            if (due < reached || !place_chunk(placement, &chunk) || chunk.position != due)
                continue;
            if (!ARRAY_PUSH(chunks, chunk))
                return fail_plainly(folder->set.failure, PPS_ERROR_MEMORY);
            reached = due + chunk.size;
        }
        start += range.size;
    }
    return status;
}

struct file_name pps_placement_file_name(const struct placement *placement, size_t block)
{
    const struct folder *folder = placement->folder;
    const struct folder_file *file =
        file_at(&folder->set, block_at(folder, placement->placed.items[block].block)->file);
    return pps_file_name(file, pps_file_first_copy(file));
}

pps_status pps_placement_load_index(struct placement *placement, struct chunk_index *index)
{
    chunk_array chunks = {0};
    uint64_t reached = 0;
    pps_status status = PPS_OK;
    for (size_t block = 0; block < placement->placed.count && status == PPS_OK; block++) {
        status = pps_placement_list_chunks(placement, block, &chunks);
        for (size_t i = 0; i < chunks.count && status == PPS_OK; i++) {
            if (chunks.items[i].position < reached)
                continue;
            if (!pps_chunk_index_add(index, &chunks.items[i]))
                status = fail_plainly(placement->folder->set.failure, PPS_ERROR_MEMORY);
            reached = chunks.items[i].position + chunks.items[i].size;
        }
    }
    ARRAY_FREE(&chunks);
    return status;
}
