#include "archive/folder/known_chunks.h"

enum {
    /* How many of the indexes that were used last are searched without a fingerprint's advice. */
    RECENT_INDEXES = 4
};

struct file_index {
    struct chunk_index index;
    bool is_loaded;
};

struct known_chunks {
    struct folder *folder;
    uint64_t limit, used;
    ARRAY(struct file_index) files;
    uint32_t recent[RECENT_INDEXES];
    size_t loads;
    chunk_array chunks;
};

struct known_chunks *pps_known_chunks_new(struct folder *folder, uint64_t memory)
{
    struct known_chunks *known = malloc(sizeof *known);
    if (known)
        *known = (struct known_chunks){folder, .limit = memory};
    return known;
}

static void forget_all(struct known_chunks *known)
{
    for (size_t file = 0; file < known->files.count; file++)
        pps_chunk_index_free(&known->files.items[file].index);
    known->files.count = 0;
    known->used = known->loads = 0;
}

void pps_known_chunks_free(struct known_chunks *known)
{
    if (!known)
        return;
    forget_all(known);
    ARRAY_FREE(&known->files);
    ARRAY_FREE(&known->chunks);
    free(known);
}

uint64_t pps_known_chunks_memory(const struct known_chunks *known)
{
    return known->used + ARRAY_BYTES(&known->files);
}

/* Whatever goes wrong here costs only the space of storing chunks again. */
static const struct chunk_index *index_of(struct known_chunks *known, uint32_t file)
{
    static const struct chunk_index empty;
    if (file < known->files.count && known->files.items[file].is_loaded)
        return &known->files.items[file].index;
    if (known->used > known->limit)
        forget_all(known);
    if (!ARRAY_PAD(&known->files, (size_t)file + 1))
        return &empty;
    struct file_index *loaded = &known->files.items[file];
    loaded->is_loaded = true;
    (void)pps_inventory_read_index(known->folder, file, &known->chunks);
    for (size_t i = 0; i < known->chunks.count; i++)
        if (!pps_chunk_index_add(&loaded->index, &known->chunks.items[i]))
            break;
    known->used += pps_chunk_index_memory(&loaded->index);
    known->recent[known->loads++ % RECENT_INDEXES] = file;
    return &loaded->index;
}

void pps_known_chunks_at(struct known_chunks *known, uint64_t address, struct chunk *found)
{
    struct extent first_byte = {address, 1};
    struct stored_range piece;
    const struct chunk *chunk =
        pps_inventory_cut(known->folder, &first_byte, &piece)
            ? pps_chunk_index_at(index_of(known, block_at(known->folder, piece.block)->file),
                                 address)
            : NULL;
    *found = chunk ? *chunk : (struct chunk){0};
}

static bool find_in(struct known_chunks *known, uint32_t file, const struct chunk *chunk,
                    struct chunk *found)
{
    const struct chunk *equal = pps_chunk_index_find(index_of(known, file), chunk);
    if (equal && pps_inventory_has(known->folder, (struct extent){equal->position, equal->size}))
        *found = *equal;
    return found->size > 0;
}

void pps_known_chunks_find(struct known_chunks *known, const struct chunk *chunk,
                           struct chunk *found)
{
    const struct inventory *inventory = known->folder->inventory;
    const uint64_t print = fingerprint_of(chunk);
    *found = (struct chunk){0};
    for (size_t end = ARRAY_RANK(&inventory->prints, key, print << 32 | UINT32_MAX);
         end > 0 && inventory->prints.items[end - 1].key >> 32 == print; end--)
        if (find_in(known, (uint32_t)inventory->prints.items[end - 1].key, chunk, found))
            return;
    for (size_t i = 0; inventory->print_mask != 0 && i < RECENT_INDEXES && i < known->loads; i++)
        if (find_in(known, known->recent[i], chunk, found))
            return;
}
