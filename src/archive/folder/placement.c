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
    *placement = (struct placement){
        {&methods, .seekable = true, .size = 1, .can_read = true}, folder, .loaded = NO_BLOCK};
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

static int compare_chunks(const void *a, const void *b)
{
    return compare_u64(((const struct chunk *)a)->position, ((const struct chunk *)b)->position);
}

pps_status pps_placement_load_index(const struct placement *placement, struct chunk_index *index)
{
    struct folder *folder = placement->folder;
    chunk_array all = {0}, some = {0};
    pps_status status = PPS_OK;
    bool fits = true;
    for (uint32_t file = 0; file < folder->inventory->files.count && status == PPS_OK; file++) {
        if (!folder->inventory->files.items[file].has_table)
            continue;
        status = pps_inventory_read_index(folder, file, &some);
        status = status == PPS_ERROR_DAMAGED ? PPS_OK : status;
        for (size_t i = 0; i < some.count && fits; i++)
            fits = !place_chunk(placement, &some.items[i]) || ARRAY_PUSH(&all, some.items[i]);
    }
    ARRAY_SORT(&all, compare_chunks);
    uint64_t reached = 0;
    for (size_t i = 0; i < all.count && fits; i++) {
        if (all.items[i].position < reached)
            continue;
        fits = pps_chunk_index_add(index, &all.items[i]);
        reached = all.items[i].position + all.items[i].size;
    }
    ARRAY_FREE(&all);
    ARRAY_FREE(&some);
    return fits ? status : fail_plainly(folder->set.failure, PPS_ERROR_MEMORY);
}
