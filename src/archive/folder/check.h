/* Reads a folder's files whole, and finds those that are damaged or foreign. Without a key it goes
 * by checksums alone. */
#ifndef PPS_ARCHIVE_FOLDER_CHECK_H
#define PPS_ARCHIVE_FOLDER_CHECK_H

#include "archive/folder/inventory.h"

/* Adds to the folder's faults, marks the damaged blocks, and makes the map anew. */
pps_status pps_folder_check(struct folder *folder);
/* Reads every item of a file, from any copy. PPS_ERROR_DAMAGED sets no message. */
pps_status pps_folder_check_items(struct folder *folder, uint32_t file);

#endif
