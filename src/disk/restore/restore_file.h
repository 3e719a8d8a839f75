/* Restoring regular files. */
#ifndef PPS_DISK_RESTORE_RESTORE_FILE_H
#define PPS_DISK_RESTORE_RESTORE_FILE_H

#include "disk/restore/restorer.h"

/* Also serves a hard link that is made from its contents. */
pps_status restore_file(struct restorer *self, bool *placed);

#endif
