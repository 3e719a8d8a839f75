/* A stream of unknown length as a source of one entry. */
#ifndef PPS_DISK_SCAN_PIPED_H
#define PPS_DISK_SCAN_PIPED_H

#include "disk/common/observer.h"

/* Adds all that `fd` delivers as the file `name`, with time 0. */
pps_status piped_write(int fd, const char *name, pps_writer *writer,
                       const struct observer *observer);
/* Likewise into the entry that the caller has added. `name` is for messages. */
pps_status piped_copy(int fd, const char *name, pps_writer *writer,
                      const struct observer *observer);

#endif
