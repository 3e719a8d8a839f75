#include "archive/random/range_reader.h"

#include "util/numbers.h"

struct range_reader {
    struct shared_input *input;
    struct rebuilt_entries *rebuilt;
    struct failure *failure;
    const pps_entry *entry;
    uint64_t index;
    struct entry_handle *handle; /* null where the entry is unwrapped */
    ARRAY(uint64_t) hole_bytes;  /* in each hole and those before it */
    struct prefetch_cursor prefetched;
    uint64_t prefetched_from;
};

/* A hole, or the bytes between two, from some offset of the file on. */
struct stretch {
    bool is_hole;
    uint64_t size;     /* boundless after the last hole */
    uint64_t contents; /* how many bytes outside holes come before it */
};

struct range_reader *pps_range_reader_new(struct shared_input *input,
                                          struct rebuilt_entries *rebuilt, struct failure *failure)
{
    struct range_reader *reader = malloc(sizeof *reader);
    if (reader)
        *reader = (struct range_reader){input, rebuilt, .failure = failure};
    return reader;
}

void pps_range_reader_free(struct range_reader *reader)
{
    if (!reader)
        return;
    pps_entry_handle_free(reader->handle);
    ARRAY_FREE(&reader->hole_bytes);
    free(reader);
}

bool pps_range_reader_open(struct range_reader *reader, const pps_entry *entry, uint64_t index)
{
    reader->entry = entry;
    reader->index = index;
    reader->prefetched = (struct prefetch_cursor){0};
    reader->hole_bytes.count = 0;
    uint64_t total = 0;
    for (size_t i = 0; i < entry->holes.count; i++) {
        total += entry->holes.items[i].size;
        if (!ARRAY_PUSH(&reader->hole_bytes, total))
            return false;
    }
    pps_entry_handle_free(reader->handle);
    const bool is_unwrapped = pps_shared_input_is_unwrapped(reader->input, index);
    reader->handle =
        is_unwrapped ? NULL : pps_shared_input_open(reader->input, index, reader->failure);
    return is_unwrapped || reader->handle;
}

static struct stretch stretch_at(const struct range_reader *reader, uint64_t offset)
{
    const struct hole *holes = reader->entry->holes.items;
    const size_t next = ARRAY_RANK(&reader->entry->holes, offset, offset);
    const uint64_t skipped = next > 0 ? reader->hole_bytes.items[next - 1] : 0;
    const uint64_t hole_end = next > 0 ? holes[next - 1].offset + holes[next - 1].size : 0;
    if (offset < hole_end)
        return (struct stretch){true, hole_end - offset, hole_end - skipped};
    const uint64_t end = next < reader->entry->holes.count ? holes[next].offset : UINT64_MAX;
    return (struct stretch){false, end - offset, offset - skipped};
}

/* Delivers nothing only at the end. */
static pps_status read_some(struct range_reader *reader, uint64_t offset, uint8_t *data,
                            size_t size, size_t *delivered)
{
    const struct stretch stretch = stretch_at(reader, offset);
    size = at_most(size, stretch.size);
    if (stretch.is_hole) {
        memset(data, 0, size);
        *delivered = size;
        return PPS_OK;
    }
    return reader->handle
               ? pps_shared_input_read(reader->input, reader->handle, stretch.contents, data, size,
                                       delivered)
               : pps_rebuilt_entries_read(reader->rebuilt, reader->index, stretch.contents, data,
                                          size, delivered, reader->failure);
}

pps_status pps_range_reader_read(struct range_reader *reader, uint64_t offset, uint8_t *data,
                                 size_t size, size_t *delivered)
{
    /* Where the entry's end is lost, reading on meets that loss. */
    const int64_t file_size = reader->entry->numbers[PPS_NUMBER_SIZE];
    const uint64_t end = file_size == PPS_UNKNOWN ? INT64_MAX : (uint64_t)file_size;
    size = at_most(size, end - min_u64(offset, end));
    for (*delivered = 0; *delivered < size;) {
        size_t count;
        pps_range_reader_prefetch(reader, offset + *delivered, size - *delivered);
        const pps_status status =
            read_some(reader, offset + *delivered, data + *delivered, size - *delivered, &count);
        if (status != PPS_OK)
            return status;
        if (count == 0)
            return FAIL(reader->failure, PPS_ERROR_DAMAGED,
                        "it is damaged: its contents do not fit its size and holes");
        *delivered += count;
    }
    return PPS_OK;
}

/* In an unwrapped entry an offset does not tell where the stored bytes are. */
bool pps_range_reader_prefetch(struct range_reader *reader, uint64_t offset, uint64_t size)
{
    const uint64_t start = stretch_at(reader, offset).contents;
    const uint64_t end = stretch_at(reader, offset + min_u64(size, UINT64_MAX - offset)).contents;
    if (!reader->handle || start == end)
        return true;
    if (start < reader->prefetched_from)
        reader->prefetched = (struct prefetch_cursor){0};
    reader->prefetched_from = start;
    return pps_shared_input_prefetch(reader->input, reader->index, &reader->prefetched, start, end);
}
