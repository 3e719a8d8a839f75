#include "interop/contents.h"

#include "disk/entry.h"

struct transfer {
    struct foreign *input;
    const pps_entry *entry;
    const struct observer *observer;
    pps_writer *writer; /* or else into `buffer` */
    struct buffer *buffer;
    uint64_t position;
    size_t stretch;
};

static pps_status deliver(const struct transfer *self, const void *data, size_t size)
{
    if (self->writer)
        return observer_writer(self->observer, self->writer,
                               pps_writer_write(self->writer, data, size));
    pps_buffer_append(self->buffer, data, size);
    return observer_status(self->observer, entry_path(self->entry),
                           self->buffer->failed ? PPS_ERROR_MEMORY : PPS_OK);
}

/* Moves on to `goal`, delivering what lies outside holes. Null `data` stands for zeros. */
static pps_status advance(struct transfer *self, uint64_t goal, const uint8_t *data)
{
    uint64_t first = self->position, start, end;
    while (self->position < goal && entry_stretch(self->entry, self->stretch, &start, &end)) {
        if (self->position >= end) {
            self->stretch++;
        } else if (self->position < start) {
            self->position = start < goal ? start : goal;
        } else {
            size_t size = at_most((end < goal ? end : goal) - self->position, ZEROS_SIZE);
            pps_status status =
                deliver(self, data ? data + (self->position - first) : entry_zeros(), size);
            if (status)
                return status;
            self->position += size;
        }
    }
    return PPS_OK;
}

static pps_status damaged(const struct transfer *self, const char *cause)
{
    observer_report(self->observer, SEVERITY_ERROR, entry_path(self->entry), "cannot import: %s",
                    cause);
    return PPS_ERROR_DAMAGED;
}

/* Whether nothing but holes is left. */
static bool is_complete(const struct transfer *self)
{
    uint64_t start, end;
    for (size_t i = self->stretch; entry_stretch(self->entry, i, &start, &end); i++)
        if (start < end && self->position < end)
            return false;
    return true;
}

static pps_status transfer(struct transfer *self)
{
    uint64_t limit = (uint64_t)entry_size(self->entry);
    for (;;) {
        const void *data;
        size_t size;
        la_int64_t offset;
        int result = archive_read_data_block(self->input->archive, &data, &size, &offset);
        if (result == ARCHIVE_EOF)
            break;
        /* A wrong checksum is only a warning to libarchive. */
        if (result != ARCHIVE_OK)
            return damaged(self, foreign_message(self->input));
        if (size == 0)
            continue;
        if (offset < 0 || (uint64_t)offset < self->position || (uint64_t)offset + size > limit)
            return damaged(self, "its contents do not fit its header");
        pps_status status = advance(self, (uint64_t)offset, NULL);
        if (!status)
            status = advance(self, (uint64_t)offset + size, data);
        if (status)
            return status;
    }
    if (entry_size(self->entry) != PPS_UNKNOWN && !is_complete(self))
        return damaged(self, "its contents are shorter than its header says");
    return PPS_OK;
}

pps_status contents_write(struct foreign *input, const pps_entry *entry, pps_writer *writer,
                          const struct observer *observer)
{
    return transfer(&(struct transfer){input, entry, observer, .writer = writer});
}

pps_status contents_load(struct foreign *input, const pps_entry *entry, struct buffer *buffer,
                         const struct observer *observer)
{
    buffer_clear(buffer);
    return transfer(&(struct transfer){input, entry, observer, .buffer = buffer});
}
