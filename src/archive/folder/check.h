/* Reads a folder's files whole, and finds those that are damaged or foreign. Without a key it goes
 * by checksums alone. */
#ifndef PPS_ARCHIVE_FOLDER_CHECK_H
#define PPS_ARCHIVE_FOLDER_CHECK_H

#include "archive/base/part.h"
#include "archive/base/workers.h"
#include "archive/folder/inventory.h"

/* Checks the files and blocks of one part, which follows from the files' names alone. It adds to
 * the folder's faults, marks the damaged blocks, and makes the map anew. With `decoders` it also
 * decodes the blocks, and holds the index against them. */
pps_status pps_folder_check(struct folder *folder, struct check_part part,
                            struct workers *decoders);

#endif
