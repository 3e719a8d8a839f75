/* Import: adds the entries of a tar, zip, 7z, cpio or other archive to a .pps archive. */
#ifndef PPS_INTEROP_IMPORT_IMPORT_H
#define PPS_INTEROP_IMPORT_IMPORT_H

#include "disk/common/visit.h"

struct import_options {
    const char *name;    /* of the input, for messages */
    const char *charset; /* of names that the input does not mark as Unicode; null: keep bytes */
    struct selection selection;
    bool joined; /* go on with whatever archive follows the end of one */
};

/* Makes the writer's options fit an import. Call it before making the writer. */
pps_status import_prepare(pps_options *options);

/* Adds the entries of the archive on `fd` to a writer that has none yet, and leaves it to be
 * finished. Damage in the input stops the work. */
pps_status import_archive(int fd, pps_writer *writer, const struct import_options *options,
                          const struct observer *observer);

#endif
