#include "archive/random/shared_input.h"

struct shared_input {
    struct archive_input *input;
    pthread_mutex_t lock;
};

struct shared_input *pps_shared_input_new(struct archive_input *input)
{
    struct shared_input *shared = malloc(sizeof *shared);
    if (!shared || pthread_mutex_init(&shared->lock, NULL) != 0) {
        free(shared);
        return NULL;
    }
    shared->input = input;
    pps_block_store_expect_any_order(input->store);
    return shared;
}

void pps_shared_input_free(struct shared_input *shared)
{
    if (shared)
        pthread_mutex_destroy(&shared->lock);
    free(shared);
}

const struct location *pps_shared_input_location(const struct shared_input *shared, uint64_t index)
{
    return pps_catalog_location(shared->input->catalog, index);
}

bool pps_shared_input_is_unwrapped(const struct shared_input *shared, uint64_t index)
{
    const struct extent_map *map = location_map(pps_catalog_locations(shared->input->catalog),
                                                pps_shared_input_location(shared, index));
    return map && map->unwraps;
}

/* It is called with the lock held. Others may push the block out again before this thread wakes,
 * so after a few rounds it keeps the lock and has its turn. */
static void await_block(void *context, size_t block)
{
    enum {
        MAX_ROUNDS = 64
    };
    struct shared_input *shared = context;
    struct pool *pool = pps_workers_pool(shared->input->workers);
    for (unsigned round = 0; round < MAX_ROUNDS; round++) {
        const uint64_t seen = pps_pool_events(pool);
        if (pps_block_store_prefetch(shared->input->store, block) != PREFETCH_RUNNING)
            return;
        pthread_mutex_unlock(&shared->lock);
        pps_pool_await_event(pool, seen);
        pthread_mutex_lock(&shared->lock);
    }
}

struct entry_handle *pps_shared_input_open(struct shared_input *shared, uint64_t index,
                                           struct failure *failure)
{
    struct entry_handle *handle = pps_entry_handle_new(shared->input, failure);
    if (handle)
        pps_entry_handle_open(handle, index,
                              &(struct block_follower){.context = shared, .await = await_block});
    return handle;
}

pps_status pps_shared_input_read(struct shared_input *shared, struct entry_handle *handle,
                                 uint64_t offset, uint8_t *data, size_t size, size_t *delivered)
{
    const struct location *location =
        pps_shared_input_location(shared, pps_entry_handle_index(handle));
    pthread_mutex_lock(&shared->lock);
    pps_status status = pps_entry_handle_read(handle, offset, data, size, delivered);
    if (*delivered > 0 && location->state == LOCATION_WHOLE &&
        offset + *delivered == location->size) {
        uint8_t byte;
        size_t beyond;
        status = pps_entry_handle_read(handle, location->size, &byte, 1, &beyond);
    }
    pthread_mutex_unlock(&shared->lock);
    if (status != PPS_OK)
        *delivered = 0;
    return status;
}

bool pps_shared_input_prefetch(struct shared_input *shared, uint64_t index,
                               struct prefetch_cursor *cursor, uint64_t start, uint64_t end)
{
    const struct archive_input *input = shared->input;
    const struct location *location = pps_shared_input_location(shared, index);
    bool is_taken = true;
    pthread_mutex_lock(&shared->lock);
    for (struct slice slice; is_taken && cursor->offset < end;) {
        struct slice_cursor next = cursor->slices;
        if (!pps_catalog_next_slice(input->catalog, location, &next, &slice))
            break;
        const uint64_t after = cursor->offset + slice.extent.size;
        is_taken = !slice.found || after <= start ||
                   pps_block_store_prefetch(input->store, slice.block) != PREFETCH_REFUSED;
        if (is_taken)
            *cursor = (struct prefetch_cursor){next, after};
    }
    pthread_mutex_unlock(&shared->lock);
    return is_taken;
}
