#include "disk/common/visit.h"

#include "disk/common/descriptor.h"
#include "disk/common/entry_access.h"

enum {
    PIECE_SIZE = 1 << 17
};

pps_status visit_entries(pps_reader *reader, struct selection selection, visit_fn visit,
                         void *context, const struct observer *observer)
{
    for (;;) {
        const pps_entry *entry;
        pps_status status =
            observer_reader(observer, reader, NULL, pps_reader_next(reader, &entry));
        if (status_is_loss(status))
            continue;
        if (status)
            return status == PPS_END ? PPS_OK : status;
        if (selection_takes(selection, entry))
            status = visit(context, entry);
        if (status)
            return status;
    }
}

pps_status visit_contents(pps_reader *reader, const pps_entry *entry, piece_fn piece, void *context,
                          const struct observer *observer)
{
    uint8_t data[PIECE_SIZE];
    uint64_t offset = 0, hole_offset, hole_size;
    for (size_t hole = 0;;) {
        bool hole_ahead = pps_entry_hole(entry, hole, &hole_offset, &hole_size);
        pps_status status;
        if (hole_ahead && hole_offset == offset) {
            status = piece(context, offset, NULL, hole_size);
            offset += hole_size;
            hole++;
        } else {
            size_t size = hole_ahead ? at_most(hole_offset - offset, sizeof data) : sizeof data;
            status = pps_reader_read(reader, data, size, &size);
            if (status || size == 0)
                return observer_reader(observer, reader, entry_path(entry), status);
            status = piece(context, offset, data, size);
            offset += size;
        }
        if (status)
            return status;
    }
}

pps_status visit_spend(uint64_t *allowance, uint64_t size, const char *path,
                       const struct observer *observer)
{
    if (size > *allowance) {
        observer_report(observer, SEVERITY_ERROR, path,
                        "would pass the limit on output that --max-output sets");
        return PPS_ERROR_LIMIT;
    }
    if (*allowance != UINT64_MAX)
        *allowance -= size;
    return PPS_OK;
}

pps_status visit_check_allowance(uint64_t allowance, const pps_entry *entry,
                                 const struct observer *observer)
{
    int64_t size = entry_size(entry);
    return size > 0 ? visit_spend(&allowance, (uint64_t)size, entry_path(entry), observer) : PPS_OK;
}

struct descriptor_copy {
    const struct observer *observer;
    const char *path;
    int fd;
    const char *fd_name;
    uint64_t *allowance;
};

static pps_status copy_piece(void *context, uint64_t offset, const void *data, uint64_t size)
{
    const struct descriptor_copy *copy = context;
    (void)offset;
    if (copy->allowance && visit_spend(copy->allowance, size, copy->path, copy->observer))
        return PPS_ERROR_LIMIT;
    while (size > 0) {
        size_t step = data ? (size_t)size : at_most(size, ZEROS_SIZE);
        int error = pps_descriptor_write(copy->fd, data ? data : entry_zeros(), step);
        if (error) {
            observer_errno(copy->observer, SEVERITY_ERROR, copy->fd_name, "write", error);
            return PPS_ERROR_IO;
        }
        size -= step;
    }
    return PPS_OK;
}

pps_status visit_write_contents(pps_reader *reader, const pps_entry *entry, int fd,
                                const char *fd_name, uint64_t *allowance,
                                const struct observer *observer)
{
    struct descriptor_copy copy = {observer, entry_path(entry), fd, fd_name, allowance};
    if (!entry_has_contents(entry))
        return PPS_OK;
    if (allowance && visit_check_allowance(*allowance, entry, observer))
        return PPS_ERROR_LIMIT;
    return visit_contents(reader, entry, copy_piece, &copy, observer);
}
