#include "archive/blocks/look_ahead.h"

struct entry_search {
    struct walker *walker;
    struct failure *failure;
    struct buffer payload;
    struct block_head head;
    bool has_begun;
    uint64_t size; /* of the entry's new bytes so far */
};

/* Frees the branch. A look that damage or a limit ends has not failed. */
static pps_status walk_branch(struct walker *branch, const struct record_visitor *visitor,
                              bool *found, struct failure *failure)
{
    const pps_status status =
        branch ? pps_walk(branch, visitor) : fail_plainly(failure, PPS_ERROR_MEMORY);
    pps_walker_free(branch);
    *found = status == PPS_OK;
    return status == PPS_ERROR_IO || status == PPS_ERROR_MEMORY ? status : PPS_OK;
}

static pps_status stop_at_mapped_block(void *context, const struct record *record)
{
    (void)context;
    return record->type == RECORD_MAPPED_ENTRIES ? WALK_PAUSE : PPS_OK;
}

pps_status pps_look_for_mapped_block(const struct walker *walker, bool *found,
                                     struct failure *failure)
{
    return walk_branch(pps_walker_branch(walker, pps_walker_at(walker)),
                       &(struct record_visitor){.visit = stop_at_mapped_block}, found, failure);
}

static pps_status stop_at_entry_end(void *context, const struct record *record)
{
    struct entry_search *search = context;
    const bool is_first = !search->has_begun;
    search->has_begun = true;
    if (is_first || record->type == RECORD_CONTENTS)
        return PPS_OK;
    pps_status status = is_entries_record(record->type)
                            ? pps_walker_load(search->walker, record, &search->payload)
                            : PPS_ERROR_DAMAGED;
    struct cursor cursor = {search->payload.data, search->payload.size, false};
    if (status == PPS_OK)
        status = pps_metadata_load_head(&search->head, record->type, &cursor, search->failure);
    if (status != PPS_OK || !search->head.carries)
        return status == PPS_OK ? PPS_ERROR_DAMAGED : status;
    search->size += search->head.carried;
    return carried_ends(&search->head) ? WALK_PAUSE : PPS_OK;
}

pps_status pps_look_for_entry_end(const struct walker *walker, uint64_t at, struct fragment *end,
                                  struct failure *failure)
{
    struct entry_search search = {pps_walker_branch(walker, at), failure, .size = end->size};
    const struct block_head *head = &search.head;
    bool found;
    const pps_status status =
        walk_branch(search.walker, &(struct record_visitor){stop_at_entry_end, .context = &search},
                    &found, failure);
    pps_buffer_free(&search.payload);
    end->total =
        !found ? PPS_UNKNOWN : (int64_t)(is_mapped(head) ? head->carried_length : search.size);
    end->crc = head->carried_crc;
    end->wrappers = head->carried_wrappers;
    return status;
}
