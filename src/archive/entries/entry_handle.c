#include "archive/entries/entry_handle.h"

#include "unwrap/rewrapper.h"
#include "util/checksum.h"
#include "util/numbers.h"

enum {
    SCRATCH_SIZE = 1 << 14
};

/* How far a reading of the entry has come. */
struct reading {
    uint64_t stored; /* bytes of its extents that are passed */
    /* With a map: the extent at hand, and how many bytes come before it. */
    struct extent_cursor cursor;
    struct extent extent;
    uint64_t before;
    bool unwrapped;    /* the unwrapped form has begun */
    uint64_t contents; /* bytes that are passed */
    uint32_t crc;      /* of those */
    bool has_leapt;    /* over some of them, so the CRC is unknown */
    struct voucher voucher;
};

struct entry_handle {
    const struct archive_input *input;
    struct failure *failure;
    uint64_t index;
    struct block_follower follower;
    struct reading reading;
    struct rewrapper *rewrapper; /* made when an entry first needs it */
    bool form_failed;            /* reading the unwrapped form has failed, and set a message */
    bool is_spoiled;             /* by a failure, so that a read must start again */
};

struct entry_handle *pps_entry_handle_new(const struct archive_input *input,
                                          struct failure *failure)
{
    struct entry_handle *handle = malloc(sizeof *handle);
    if (handle)
        *handle = (struct entry_handle){input, .failure = failure};
    return handle;
}

void pps_entry_handle_free(struct entry_handle *handle)
{
    if (handle)
        pps_rewrapper_free(handle->rewrapper);
    free(handle);
}

void pps_entry_handle_open(struct entry_handle *handle, uint64_t index,
                           const struct block_follower *follower)
{
    handle->index = index;
    handle->follower = follower ? *follower : (struct block_follower){0};
    handle->reading = (struct reading){0};
    handle->is_spoiled = false;
}

uint64_t pps_entry_handle_index(const struct entry_handle *handle)
{
    return handle->index;
}

/* A copy, since the catalog may grow while the entry is read. */
static struct location location_of(const struct entry_handle *handle)
{
    return *pps_catalog_location(handle->input->catalog, handle->index);
}

pps_status pps_entry_handle_check(struct entry_handle *handle)
{
    const struct location location = location_of(handle);
    const enum condition condition = pps_catalog_condition(handle->input->catalog, &location);
    return condition == CONDITION_SOUND ? PPS_OK : pps_condition_fail(condition, handle->failure);
}

/* Stored bytes. */

/* What is left of the extent at hand, as far as the catalog knows yet. It is empty at the end, and
 * once where the unwrapped form starts. */
static struct extent rest_of(struct entry_handle *handle, const struct location *location)
{
    struct reading *reading = &handle->reading;
    const struct location_store *store = pps_catalog_locations(handle->input->catalog);
    const struct extent_map *map = location_map(store, location);
    if (!map && reading->stored == location->size)
        return (struct extent){0};
    if (!map) {
        const uint64_t start = pps_block_info(handle->input->table, location->block)->head.position;
        return extent_after((struct extent){start + location->offset, location->size},
                            reading->stored);
    }
    while (reading->stored >= reading->before + reading->extent.size) {
        const uint64_t size = reading->extent.size;
        if (!pps_locations_next_extent(store, map, &reading->cursor, &reading->extent))
            return (struct extent){0};
        reading->before += size;
        if (reading->extent.size == 0) {
            reading->unwrapped = true;
            return reading->extent;
        }
    }
    return extent_after(reading->extent, reading->stored - reading->before);
}

static pps_status follow(const struct entry_handle *handle, size_t block)
{
    const struct block_follower *follower = &handle->follower;
    return follower->follow ? follower->follow(follower->context, block) : PPS_END;
}

/* Finds the entry's next slice, which is empty where rest_of says so. */
static pps_status find_slice(struct entry_handle *handle, struct slice *slice)
{
    const bool was_unwrapped = handle->reading.unwrapped;
    pps_status status = PPS_OK;
    while (status == PPS_OK) {
        const struct location location = location_of(handle);
        struct extent rest = rest_of(handle, &location);
        *slice = (struct slice){0};
        if (pps_block_table_cut_slice(handle->input->table, &rest,
                                      location.block == LOCATION_MAPPED, slice)) {
            status = slice->found ? follow(handle, slice->block)
                                  : pps_condition_fail(CONDITION_MISSING, handle->failure);
            continue;
        }
        if (handle->reading.unwrapped != was_unwrapped || location.state == LOCATION_WHOLE)
            return PPS_OK;
        status = location.state == LOCATION_OPEN ? follow(handle, SIZE_MAX) : PPS_END;
        if (status == PPS_END)
            return pps_entry_handle_check(handle);
    }
    return status == PPS_END ? PPS_OK : status;
}

static struct voucher *voucher_of(struct entry_handle *handle)
{
    const struct location location = location_of(handle);
    struct voucher *voucher = &handle->reading.voucher;
    voucher->crc = location.crc;
    return pps_catalog_sole_extent(handle->input->catalog, &location, &voucher->extent) ? voucher
                                                                                        : NULL;
}

/* Delivers nothing at the end, and once where the unwrapped form starts. With null for `data` it
 * passes the bytes unread. */
static pps_status read_stored(struct entry_handle *handle, uint8_t *data, size_t size,
                              size_t *delivered)
{
    struct slice slice;
    pps_status status = find_slice(handle, &slice);
    size = at_most(size, slice.extent.size);
    const bool reads = status == PPS_OK && data && size > 0;
    if (reads && handle->follower.await)
        handle->follower.await(handle->follower.context, slice.block);
    if (reads)
        status = pps_block_store_read(handle->input->store, slice.extent, voucher_of(handle), data,
                                      &size, handle->failure);
    *delivered = status == PPS_OK ? size : 0;
    handle->reading.stored += *delivered;
    return status;
}

/* Contents. */

static pps_status read_form(void *context, uint8_t *data, size_t size, size_t *delivered)
{
    struct entry_handle *handle = context;
    const pps_status status = read_stored(handle, data, size, delivered);
    handle->form_failed = status != PPS_OK;
    return status;
}

static pps_status start_rewrapping(struct entry_handle *handle)
{
    if (!handle->rewrapper)
        handle->rewrapper = pps_rewrapper_new((struct rewrap_source){read_form, handle});
    if (!handle->rewrapper)
        return fail_plainly(handle->failure, PPS_ERROR_MEMORY);
    pps_rewrapper_reset(handle->rewrapper);
    handle->form_failed = false;
    return PPS_OK;
}

static pps_status rewrap(struct entry_handle *handle, uint8_t *data, size_t size, size_t *delivered)
{
    const pps_status status = pps_rewrapper_read(handle->rewrapper, data, size, delivered);
    const struct location location = location_of(handle);
    const uint64_t done = handle->reading.contents + *delivered;
    const uint64_t limit = pps_catalog_size_limit(handle->input->catalog, &location);
    if (status == PPS_OK && (*delivered > 0 ? done <= limit : done == limit))
        return PPS_OK;
    *delivered = 0;
    if (handle->form_failed)
        return status;
    if (status == PPS_ERROR_UNSUPPORTED)
        return FAIL(handle->failure, status,
                    "its contents are unwrapped in a way that needs a later release of pps");
    if (status == PPS_ERROR_MEMORY)
        return fail_plainly(handle->failure, status);
    return FAIL(handle->failure, PPS_ERROR_DAMAGED,
                "its contents are damaged: their recipe does not give them back");
}

/* Goes on from where the reading is. With `leaps` the bytes are not wanted, and `data` is scratch
 * space for those that have to be rebuilt all the same. */
static pps_status read_on(struct entry_handle *handle, uint8_t *data, size_t size, bool leaps,
                          size_t *delivered)
{
    struct reading *reading = &handle->reading;
    pps_status status = PPS_OK;
    if (!reading->unwrapped) {
        status = read_stored(handle, leaps ? NULL : data, size, delivered);
        reading->has_leapt |= leaps && *delivered > 0;
        if (status == PPS_OK && reading->unwrapped)
            status = start_rewrapping(handle);
    }
    if (status == PPS_OK && reading->unwrapped)
        status = rewrap(handle, data, leaps ? at_most(size, SCRATCH_SIZE) : size, delivered);
    if (status != PPS_OK)
        return status;
    reading->contents += *delivered;
    if (reading->has_leapt)
        return PPS_OK;
    reading->crc = pps_crc32(reading->crc, data, *delivered);
    if (*delivered == 0 && reading->crc != location_of(handle).crc)
        return FAIL(handle->failure, PPS_ERROR_DAMAGED,
                    "its contents are damaged: their CRC-32 does not hold");
    return PPS_OK;
}

/* Stops at the end, if that comes first. */
static pps_status go_to(struct entry_handle *handle, uint64_t offset)
{
    if (offset < handle->reading.contents || handle->is_spoiled)
        handle->reading = (struct reading){0};
    uint8_t scratch[SCRATCH_SIZE];
    pps_status status = PPS_OK;
    for (size_t passed = 1; status == PPS_OK && passed > 0 && handle->reading.contents < offset;)
        status = read_on(handle, scratch, at_most(SIZE_MAX, offset - handle->reading.contents),
                         true, &passed);
    return status;
}

pps_status pps_entry_handle_read(struct entry_handle *handle, uint64_t offset, uint8_t *data,
                                 size_t size, size_t *delivered)
{
    *delivered = 0;
    pps_status status = go_to(handle, offset);
    if (status == PPS_OK && handle->reading.contents == offset)
        status = read_on(handle, data, size, false, delivered);
    handle->is_spoiled = status != PPS_OK;
    return status;
}
