#include "archive/random/rebuilt_entries.h"

#include "archive/storage/temporary.h"
#include "util/numbers.h"

enum {
    MAX_KEPT = 16,
    STEP = 1 << 15
};

#define NO_ENTRY UINT64_MAX

struct slot {
    /* These two are under the lock of the whole. */
    uint64_t claimed_for, last_use;
    pthread_mutex_t lock; /* for the rest */
    uint64_t index;
    struct entry_handle *handle; /* null before the start and after the end */
    struct failure failure;      /* the handle's */
    struct storage *file;        /* null where it has failed */
    uint64_t kept;               /* bytes in that */
};

struct rebuilt_entries {
    struct shared_input *input;
    pthread_mutex_t lock;
    uint64_t clock;
    size_t count;
    struct slot slots[MAX_KEPT];
};

struct rebuilt_entries *pps_rebuilt_entries_new(struct shared_input *input)
{
    struct rebuilt_entries *rebuilt = calloc(1, sizeof *rebuilt);
    if (!rebuilt || pthread_mutex_init(&rebuilt->lock, NULL) != 0) {
        free(rebuilt);
        return NULL;
    }
    rebuilt->input = input;
    for (; rebuilt->count < MAX_KEPT; rebuilt->count++) {
        struct slot *slot = &rebuilt->slots[rebuilt->count];
        slot->claimed_for = slot->index = NO_ENTRY;
        if (pthread_mutex_init(&slot->lock, NULL) != 0) {
            pps_rebuilt_entries_free(rebuilt);
            return NULL;
        }
    }
    return rebuilt;
}

static void drop_handle(struct slot *slot)
{
    pps_entry_handle_free(slot->handle);
    slot->handle = NULL;
}

static void drop_file(struct slot *slot)
{
    pps_storage_free(slot->file);
    slot->file = NULL;
    slot->kept = 0;
}

void pps_rebuilt_entries_free(struct rebuilt_entries *rebuilt)
{
    if (!rebuilt)
        return;
    for (struct slot *slot = rebuilt->slots; slot < rebuilt->slots + rebuilt->count; slot++) {
        drop_handle(slot);
        drop_file(slot);
        pthread_mutex_destroy(&slot->lock);
    }
    pthread_mutex_destroy(&rebuilt->lock);
    free(rebuilt);
}

/* Returns a locked slot that is turned to the entry. */
static struct slot *claim(struct rebuilt_entries *rebuilt, uint64_t index)
{
    pthread_mutex_lock(&rebuilt->lock);
    struct slot *slot = rebuilt->slots;
    for (size_t i = 1; i < MAX_KEPT && slot->claimed_for != index; i++)
        if (rebuilt->slots[i].claimed_for == index || rebuilt->slots[i].last_use < slot->last_use)
            slot = &rebuilt->slots[i];
    slot->claimed_for = index;
    slot->last_use = ++rebuilt->clock;
    pthread_mutex_unlock(&rebuilt->lock);

    pthread_mutex_lock(&slot->lock);
    if (slot->index != index) {
        drop_handle(slot);
        drop_file(slot);
        slot->index = index;
        if (pps_temporary_storage_new(&slot->file, false, &slot->failure) != PPS_OK)
            drop_file(slot);
    }
    return slot;
}

static pps_status rebuild(struct shared_input *input, struct slot *slot, uint64_t offset,
                          uint8_t *data, size_t size, size_t *delivered)
{
    *delivered = 0;
    if (!slot->handle)
        slot->handle = pps_shared_input_open(input, slot->index, &slot->failure);
    if (!slot->handle)
        return fail_plainly(&slot->failure, PPS_ERROR_MEMORY);
    const pps_status status =
        pps_shared_input_read(input, slot->handle, offset, data, size, delivered);
    if (offset + *delivered >= pps_shared_input_location(input, slot->index)->size)
        drop_handle(slot);
    return status;
}

/* Goes on until the file has the byte at `offset`, if the entry has it. */
static pps_status keep_up_to(struct shared_input *input, struct slot *slot, uint64_t offset)
{
    uint8_t bytes[STEP];
    pps_status status = PPS_OK;
    for (size_t size = 1; size > 0 && slot->file && slot->kept <= offset;) {
        status = rebuild(input, slot, slot->kept, bytes, sizeof bytes, &size);
        if (size > 0 &&
            pps_storage_write(slot->file, slot->kept, bytes, size, &slot->failure) != PPS_OK)
            drop_file(slot);
        else
            slot->kept += size;
    }
    return status;
}

static pps_status read_slot(struct shared_input *input, struct slot *slot, uint64_t offset,
                            uint8_t *data, size_t size, size_t *delivered)
{
    const pps_status status = keep_up_to(input, slot, offset);
    if (status != PPS_OK)
        return status;
    if (offset < slot->kept &&
        pps_storage_read(slot->file, offset, data, at_most(size, slot->kept - offset), delivered,
                         &slot->failure) == PPS_OK &&
        *delivered > 0)
        return PPS_OK;
    return rebuild(input, slot, offset, data, size, delivered);
}

pps_status pps_rebuilt_entries_read(struct rebuilt_entries *rebuilt, uint64_t index,
                                    uint64_t offset, uint8_t *data, size_t size, size_t *delivered,
                                    struct failure *failure)
{
    *delivered = 0;
    struct slot *slot = claim(rebuilt, index);
    const pps_status status = read_slot(rebuilt->input, slot, offset, data, size, delivered);
    if (status != PPS_OK)
        fail_as(failure, &slot->failure);
    pthread_mutex_unlock(&slot->lock);
    return status;
}
