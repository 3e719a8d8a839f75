/* Restoring hard links. Where no link can be made, the entry becomes a file of its own. */
#ifndef PPS_DISK_RESTORE_RESTORE_LINK_H
#define PPS_DISK_RESTORE_RESTORE_LINK_H

#include "disk/restore/restorer.h"

pps_status restore_link(struct restorer *self);
/* For an entry of any type that gives way to an old file, which its other names may be
 * linked to. */
pps_status restore_note_kept(struct restorer *self);

#endif
