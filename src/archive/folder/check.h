/* Reads a folder's files whole, and finds those that are damaged or foreign. Without a key it goes
 * by checksums alone. */
#ifndef PPS_ARCHIVE_FOLDER_CHECK_H
#define PPS_ARCHIVE_FOLDER_CHECK_H

#include "archive/folder/inventory.h"

/* Checks the files of one part, from 0, of so many. It adds to the folder's faults, marks the
 * damaged blocks, and makes the map anew. */
pps_status pps_folder_check(struct folder *folder, uint32_t part, uint32_t parts);
/* A file's part follows from its name, so other files do not change it. */
uint32_t pps_folder_part_of(const struct folder *folder, uint32_t file, uint32_t parts);
/* Reads every item of a file, from any copy. PPS_ERROR_DAMAGED sets no message. */
pps_status pps_folder_check_items(struct folder *folder, uint32_t file);

#endif
