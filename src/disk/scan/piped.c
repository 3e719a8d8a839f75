#include "disk/scan/piped.h"

#include "disk/common/descriptor.h"

enum {
    PIECE_SIZE = 1 << 16 /* what a pipe holds */
};

static pps_status add_entry(const char *name, pps_writer *writer, const struct observer *observer)
{
    pps_entry *entry = pps_entry_new();
    pps_status status = observer_status(
        observer, name, entry ? pps_entry_set_text(entry, PPS_TEXT_PATH, name) : PPS_ERROR_MEMORY);
    if (!status) {
        observer_started(observer, entry);
        status = observer_writer(observer, writer, pps_writer_add(writer, entry));
    }
    pps_entry_free(entry);
    return status;
}

pps_status piped_copy(int fd, const char *name, pps_writer *writer, const struct observer *observer)
{
    uint8_t piece[PIECE_SIZE];
    pps_status status = PPS_OK;
    for (size_t size = sizeof piece; !status && size == sizeof piece;) {
        int error = pps_descriptor_read(fd, piece, sizeof piece, &size);
        if (error) {
            observer_errno(observer, SEVERITY_ERROR, name, "read", error);
            return PPS_ERROR_IO;
        }
        status = observer_writer(observer, writer, pps_writer_write(writer, piece, size));
    }
    return status;
}

pps_status piped_write(int fd, const char *name, pps_writer *writer,
                       const struct observer *observer)
{
    const pps_status status = add_entry(name, writer, observer);
    return status ? status : piped_copy(fd, name, writer, observer);
}
