/* Restoring special files: symbolic links, FIFOs and devices. */
#ifndef PPS_DISK_RESTORE_RESTORE_SPECIAL_H
#define PPS_DISK_RESTORE_RESTORE_SPECIAL_H

#include "disk/restore/restorer.h"

pps_status restore_special(struct restorer *self);
/* Makes the file that `record` describes, under the name and with the metadata of the entry. */
pps_status restore_special_from(struct restorer *self, struct restored_file record);
/* For an entry that is not extracted: remembers a special file, for the hard links to it. */
pps_status restore_pass_over(struct restorer *self);

#endif
