/* The loop over an archive's entries that every sink shares. */
#ifndef PPS_DISK_VISIT_H
#define PPS_DISK_VISIT_H

#include "disk/observer.h"

/* Which entries to work on. A null `select` takes them all. It may be asked early, more than once
 * and in any order. */
struct selection {
    pps_select_fn select;
    void *context;
};

/* Anything but PPS_OK stops the loop. */
typedef pps_status (*visit_fn)(void *context, const pps_entry *entry);

/* Calls `visit` on each selected entry, and reports and passes over what is lost to damage. Leaves
 * pps_reader_expect to the caller. */
pps_status visit_entries(pps_reader *reader, struct selection selection, visit_fn visit,
                         void *context, const struct observer *observer);

/* Writes the contents of the reader's `entry` to `fd`, holes as zeros; `fd_name` is for messages.
 * A loss of this entry alone is reported and gives PPS_OK. `allowance`, unless null, holds the
 * bytes that may still be written; passing it is PPS_ERROR_LIMIT. */
pps_status visit_copy_contents(pps_reader *reader, const pps_entry *entry, int fd,
                               const char *fd_name, uint64_t *allowance,
                               const struct observer *observer);

#endif
