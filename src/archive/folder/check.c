#include "archive/folder/check.h"

#include "archive/folder/image.h"
#include "util/endian.h"

#include <stdio.h>

static pps_status blame(struct folder *folder, uint32_t file, unsigned copy, const char *what)
{
    struct fault fault;
    (void)snprintf(fault.message, sizeof fault.message, "%s %s",
                   pps_file_name(file_at(&folder->set, file), copy).text, what);
    return ARRAY_PUSH(&folder->faults, fault) ? PPS_OK
                                              : fail_plainly(folder->set.failure, PPS_ERROR_MEMORY);
}

/* Holds the chunks that lie within one of the block's ranges against its bytes. */
static bool matches_index(const struct folder *folder, const struct stored_block *block,
                          const uint8_t *bytes, const chunk_array *chunks)
{
    for (uint32_t i = block->first_range; i < block->end_range; i++) {
        const struct extent range = folder->inventory->ranges.items[i];
        uint64_t reached = 0;
        for (size_t next = first_chunk_in(chunks, range);
             next < chunks->count && chunk_begins_in(&chunks->items[next], range); next++) {
            const struct chunk *listed = &chunks->items[next];
            const uint64_t offset = listed->position - range.position;
            struct chunk stored;
            if (offset < reached || offset + listed->size > range.size)
                continue;
            pps_chunk_describe(&stored, bytes + offset, listed->size);
            if (!pps_chunks_equal(&stored, listed))
                return false;
            reached = offset + listed->size;
        }
        bytes += range.size;
    }
    return true;
}

static pps_status check_block(struct folder *folder, uint32_t number, const chunk_array *chunks,
                              struct workers *decoders)
{
    if (!decoders)
        return pps_inventory_read_block(folder, number, &folder->item);
    struct buffer decoded = {0};
    pps_status status =
        pps_inventory_decode_block(folder, number, decoders, &folder->item, &decoded);
    if (status == PPS_OK && !matches_index(folder, block_at(folder, number), decoded.data, chunks))
        status = PPS_ERROR_DAMAGED;
    pps_buffer_free(&decoded);
    return status;
}

static uint64_t key_of(const struct folder *folder, uint32_t file)
{
    return load_le32(file_at(&folder->set, file)->id.bytes);
}

static pps_status check_blocks(struct folder *folder, uint32_t file, struct check_part part,
                               struct workers *decoders)
{
    const struct data_file *data = &folder->inventory->files.items[file];
    chunk_array chunks = {0};
    pps_status worst = data->has_table ? PPS_OK : PPS_ERROR_DAMAGED;
    bool has_index = false;
    for (uint32_t block = data->first_block; block < data->end_block; block++) {
        if (!part_takes(part, key_of(folder, file) + block - data->first_block))
            continue;
        if (!has_index)
            worst = pps_inventory_read_index(folder, file, &chunks);
        has_index = true;
        if (worst != PPS_OK && worst != PPS_ERROR_DAMAGED)
            break;
        const pps_status status = check_block(folder, block, &chunks, decoders);
        worst = status == PPS_OK ? worst : status;
    }
    ARRAY_FREE(&chunks);
    if (worst == PPS_ERROR_DAMAGED && file_at(&folder->set, file)->state == FILE_SOUND)
        file_at(&folder->set, file)->state = FILE_DAMAGED;
    return worst;
}

static pps_status check_items(struct folder *folder, uint32_t number, struct workers *decoders)
{
    const struct folder_file *file = file_at(&folder->set, number);
    pps_status status = pps_file_read_head(&folder->set, number);
    if (status == PPS_OK && file->kind == FILE_DATA)
        return check_blocks(folder, number, (struct check_part){0, 1}, decoders);
    uint64_t at = FIRST_ITEM_AT;
    for (uint32_t item = 0; item < file->item_count && status == PPS_OK; item++)
        status = pps_file_read_item(&folder->set, number, item, &at, &folder->item);
    return status;
}

/* Whether it is a data file of a committed snapshot, and no block has the last bytes that its table
 * lists. A killed writer leaves no such file. */
static bool has_lost_bytes(const struct folder *folder, uint32_t number)
{
    const struct inventory *inventory = folder->inventory;
    const struct data_file *data = inventory ? &inventory->files.items[number] : NULL;
    if (!data || data->first_block == data->end_block ||
        !pps_folder_has_snapshot(folder, &data->writer) || pps_folder_retirement(folder, number))
        return false;
    struct extent last =
        inventory->ranges.items[block_at(folder, data->end_block - 1)->end_range - 1];
    struct stored_range piece;
    return !pps_inventory_cut(folder, &last, &piece);
}

/* A last copy that merely stops short may be a killed writer's. What that costs shows in the
 * entries. */
static pps_status check_copies(struct folder *folder, uint32_t number, unsigned *sound)
{
    const struct folder_file *file = file_at(&folder->set, number);
    const struct buffer *image = &folder->item;
    pps_status status = PPS_OK;
    for (unsigned copy = 0; copy < MAX_COPIES && status == PPS_OK; copy++) {
        if (!has_copy(file, copy) ||
            (status = pps_copy_load(&folder->set, number, copy, &folder->item)) != PPS_OK)
            continue;
        const struct image_survey survey = pps_image_survey(image);
        const bool may_be_cut = file->copies >> copy == 1 && !has_lost_bytes(folder, number);
        if (survey.is_sound && !pps_copy_is_of(image, file))
            status = blame(folder, number, copy, "is not the file that its name says");
        else if (survey.is_sound)
            ++*sound;
        else if (image->size == file->sizes[copy] && !(survey.is_cut && may_be_cut))
            status = blame(folder, number, copy, survey.is_cut ? "is truncated" : "is damaged");
        folder->progress->packed += image->size;
        pps_copy_hold(&folder->set, number, copy, &folder->item);
    }
    return status;
}

static pps_status blame_contents(struct folder *folder, uint32_t number)
{
    const struct folder_file *file = file_at(&folder->set, number);
    const unsigned copy = pps_file_first_copy(file);
    if (file->state == FILE_FOREIGN || (file->kind == FILE_KEY && file->state == FILE_SOUND &&
                                        !pps_folder_has_key(folder, &file->key)))
        return blame(folder, number, copy, "belongs to another archive");
    return file->state == FILE_DAMAGED ? blame(folder, number, copy, "is damaged or forged")
                                       : PPS_OK;
}

static pps_status check_file(struct folder *folder, uint32_t number, struct workers *decoders)
{
    const size_t faults = folder->faults.count;
    const bool is_given_up = pps_folder_is_given_up(folder, number);
    unsigned sound = 0;
    pps_status status = check_copies(folder, number, &sound);
    folder->lone_files += file_at(&folder->set, number)->kind != FILE_DATA && sound == 1;
    /* A repair has told of these faults, and only from a sound copy could it mend them. */
    if (is_given_up && sound == 0)
        folder->faults.count = faults;
    if (status == PPS_OK && !folder_is_locked(folder))
        status = check_items(folder, number, decoders);
    if (status != PPS_OK && status != PPS_ERROR_DAMAGED)
        return status;
    return is_given_up || folder->faults.count > faults || folder_is_locked(folder)
               ? PPS_OK
               : blame_contents(folder, number);
}

/* Whether it is a data file that can be checked a block at a time. */
static bool can_be_shared_out(const struct folder *folder, uint32_t number)
{
    const struct folder_file *file = file_at(&folder->set, number);
    const struct data_file *data =
        folder->inventory ? &folder->inventory->files.items[number] : NULL;
    return data && data->first_block < data->end_block && file->state == FILE_SOUND &&
           file->is_whole && pps_file_count_copies(file) == 1 &&
           !pps_folder_is_given_up(folder, number);
}

/* What lies around the items goes with the first block. */
static pps_status check_share(struct folder *folder, uint32_t number, struct check_part part,
                              struct workers *decoders)
{
    const struct folder_file *file = file_at(&folder->set, number);
    const struct stored_block *last =
        block_at(folder, folder->inventory->files.items[number].end_block - 1);
    const unsigned copy = pps_file_first_copy(file);
    pps_status status = check_blocks(folder, number, part, decoders);
    if (status == PPS_OK && part_takes(part, key_of(folder, number)))
        status = pps_copy_check_rim(&folder->set, number, copy,
                                    last->at + item_record_size(file, last->packed_size));
    folder->progress->packed += file->sizes[copy] / part.count;
    if (status != PPS_ERROR_DAMAGED)
        return status;
    return file->state == FILE_VANISHED ? PPS_OK : blame(folder, number, copy, "is damaged");
}

pps_status pps_folder_check(struct folder *folder, struct check_part part, struct workers *decoders)
{
    pps_status status = folder_is_locked(folder) ? PPS_OK : pps_inventory_load(folder, 0, false);
    for (uint32_t file = 0; file < folder->set.files.count && status == PPS_OK; file++) {
        if (part.count > 1 && can_be_shared_out(folder, file))
            status = check_share(folder, file, part, decoders);
        else if (part_takes(part, key_of(folder, file)))
            status = check_file(folder, file, decoders);
        if (status == PPS_OK)
            status = pps_progress_report(folder->progress, folder->set.failure);
    }
    pps_buffer_free(&folder->item);
    return status == PPS_OK && folder->inventory ? pps_inventory_update(folder) : status;
}
