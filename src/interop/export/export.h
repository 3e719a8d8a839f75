/* Export: writes the entries of a .pps archive as tar, cpio, zip or 7z. */
#ifndef PPS_INTEROP_EXPORT_EXPORT_H
#define PPS_INTEROP_EXPORT_EXPORT_H

#include "disk/common/visit.h"
#include "interop/export/formats.h"

struct export_options {
    const char *name;   /* of the output; its ending picks the format and the compression */
    const char *format; /* null: by the name, or else pax; also endings, such as "tar.gz" */
    struct selection selection;
    bool seeks;     /* the reader can seek, so contents need not all be spooled */
    bool is_secret; /* no contents may reach a temporary file unencrypted */
};

/* Writes a whole archive to `fd`, in tree order. Contents are read once, in the archive's order,
 * and wait in a temporary file until their turn. Calls pps_reader_expect itself. Contents that
 * prove damaged stop the work. */
pps_status export_archive(pps_reader *reader, int fd, const struct export_options *options,
                          const struct observer *observer);

#endif
