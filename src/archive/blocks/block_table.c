#include "archive/blocks/block_table.h"

#include "util/array.h"
#include "util/numbers.h"

#include <inttypes.h>

enum {
    /* Any number of runs may repeat a long copy, so only this many of its blocks are looked at. */
    MAX_BLOCKS_LOOKED_AT = 8
};

/* A block that is not sound, or has a gap before it. */
struct flaw {
    uint64_t block;
};

struct block_table {
    ARRAY(struct block_info) blocks;
    ARRAY(struct flaw) flaws; /* in order, and with room for every block */
    size_t after_gap;         /* the first block since the last loss */
    uint16_t revision;
};

struct block_table *pps_block_table_new(void)
{
    return calloc(1, sizeof(struct block_table));
}

void pps_block_table_free(struct block_table *table)
{
    if (!table)
        return;
    ARRAY_FREE(&table->blocks);
    ARRAY_FREE(&table->flaws);
    free(table);
}

uint64_t pps_block_table_memory(const struct block_table *table)
{
    return ARRAY_BYTES(&table->blocks) + ARRAY_BYTES(&table->flaws);
}

size_t pps_block_count(const struct block_table *table)
{
    return table->blocks.count;
}

const struct block_info *pps_block_info(const struct block_table *table, size_t block)
{
    return &table->blocks.items[block];
}

uint64_t pps_block_table_end(const struct block_table *table)
{
    return table->blocks.count > 0 ? block_end(ARRAY_LAST(&table->blocks)) : 0;
}

static void note_flaw(struct block_table *table, size_t block)
{
    const size_t next = ARRAY_RANK(&table->flaws, block, block);
    if (next == 0 || table->flaws.items[next - 1].block != block)
        (void)ARRAY_INSERT(&table->flaws, next, (struct flaw){block});
}

/* Unmapped blocks state no position, so after a loss they wait for a mapped one to count back
 * from. Until then they are numbered as if nothing were lost, which keeps positions in order. */
static void place(struct block_table *table, struct block_info *info, bool follows)
{
    const size_t count = table->blocks.count;
    const uint64_t counted = pps_block_table_end(table), stated = info->head.position;
    const bool is_known = follows && (count == 0 || ARRAY_LAST(&table->blocks)->placed);
    if (!follows)
        table->after_gap = count;
    if (!is_mapped(&info->head) || stated < counted || (is_known && stated != counted)) {
        info->head.position = counted;
        info->misplaced = is_mapped(&info->head);
        info->placed = is_known && !info->misplaced;
        if (info->misplaced)
            table->after_gap = count + 1;
        return;
    }
    for (size_t block = table->after_gap; !is_known && block < count; block++) {
        table->blocks.items[block].head.position += stated - counted;
        table->blocks.items[block].placed = true;
    }
    info->placed = true;
}

static bool adjoins(const struct block_info *last, const struct block_info *next, bool follows)
{
    return (follows || (last->placed && next->placed)) && block_end(last) == next->head.position;
}

bool pps_block_table_add(struct block_table *table, const struct block_head *head,
                         uint64_t found_at, bool follows)
{
    const size_t block = table->blocks.count;
    struct block_info info = {.head = *head,
                              .found_at = found_at,
                              .shared = head->carried > 0 && head->carried < head->size};
    /* A location has 32 bits for a block's number, and one value of those is taken. */
    if (block >= UINT32_MAX || !ARRAY_RESERVE(&table->blocks, 1) ||
        !ARRAY_RESERVE(&table->flaws, block + 1 - table->flaws.count))
        return false;
    place(table, &info, follows);
    if (block > 0 && !adjoins(ARRAY_LAST(&table->blocks), &info, follows))
        note_flaw(table, block);
    ARRAY_PUT(&table->blocks, info);
    return true;
}

void pps_block_table_set_packed(struct block_table *table, size_t block, struct payload_ref packed)
{
    table->blocks.items[block].packed = packed;
}

void pps_block_table_set_condition(struct block_table *table, size_t block,
                                   enum condition condition)
{
    if (table->blocks.items[block].condition != condition)
        table->revision++;
    table->blocks.items[block].condition = condition;
    note_flaw(table, block);
}

uint16_t pps_block_table_revision(const struct block_table *table)
{
    return table->revision;
}

void pps_block_table_set_shared(struct block_table *table, size_t block)
{
    table->blocks.items[block].shared = true;
}

size_t pps_block_table_find_entry(const struct block_table *table, uint64_t index)
{
    const size_t count = ARRAY_RANK(&table->blocks, head.first_index, index);
    return count > 0 ? count - 1 : 0;
}

bool pps_block_table_find(const struct block_table *table, uint64_t position, size_t *block)
{
    const size_t count = ARRAY_RANK(&table->blocks, head.position, position);
    *block = count > 0 ? count - 1 : 0;
    return count > 0 && position < block_end(&table->blocks.items[*block]);
}

bool pps_block_table_cut_slice(const struct block_table *table, struct extent *rest, bool is_copy,
                               struct slice *slice)
{
    if (rest->size == 0)
        return false;
    *slice = (struct slice){.extent = *rest};
    slice->found = pps_block_table_find(table, rest->position, &slice->block) &&
                   (!is_copy || table->blocks.items[slice->block].placed);
    if (slice->found)
        slice->extent.size =
            min_u64(rest->size, block_end(&table->blocks.items[slice->block]) - rest->position);
    *rest = extent_after(*rest, slice->extent.size);
    return true;
}

uint32_t pps_slice_end(const struct block_table *table, const struct slice *slice)
{
    return (uint32_t)(slice->extent.position + slice->extent.size -
                      table->blocks.items[slice->block].head.position);
}

/* Of what is left of an extent after the block `passed`: that of its last flaw, if it has any. */
static enum condition condition_of_rest(const struct block_table *table, size_t passed,
                                        struct extent rest)
{
    size_t last;
    if (!pps_block_table_find(table, rest.position + rest.size - 1, &last))
        return CONDITION_MISSING;
    const size_t flaws = ARRAY_RANK(&table->flaws, block, last);
    if (flaws == 0 || table->flaws.items[flaws - 1].block <= passed)
        return CONDITION_SOUND;
    const enum condition condition =
        table->blocks.items[table->flaws.items[flaws - 1].block].condition;
    return condition != CONDITION_SOUND ? condition : CONDITION_MISSING;
}

enum condition pps_block_table_condition(const struct block_table *table, struct extent extent,
                                         bool is_copy)
{
    enum condition worst = CONDITION_SOUND;
    struct slice slice = {0};
    for (unsigned looked = 0; extent.size > 0 && looked <= MAX_BLOCKS_LOOKED_AT; looked++) {
        enum condition condition = CONDITION_MISSING;
        if (looked == MAX_BLOCKS_LOOKED_AT)
            condition = condition_of_rest(table, slice.block, extent);
        else if (pps_block_table_cut_slice(table, &extent, is_copy, &slice) && slice.found)
            condition = table->blocks.items[slice.block].condition;
        worst = condition > worst ? condition : worst;
    }
    return worst;
}

pps_status pps_condition_fail(enum condition condition, struct failure *failure)
{
    if (condition == CONDITION_CUT)
        return FAIL(failure, PPS_ERROR_TRUNCATED, "the archive is truncated within its contents");
    return FAIL(failure, PPS_ERROR_DAMAGED, "its contents lie in a damaged block");
}

pps_status pps_block_blame(const struct block_info *info, struct failure *failure)
{
    return FAIL(failure, PPS_ERROR_DAMAGED, "the archive is damaged in the block at byte %" PRIu64,
                info->found_at);
}
