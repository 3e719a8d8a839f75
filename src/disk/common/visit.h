/* The loop over an archive's entries that every sink shares. */
#ifndef PPS_DISK_COMMON_VISIT_H
#define PPS_DISK_COMMON_VISIT_H

#include "disk/common/observer.h"

/* Which entries to work on. A null `select` takes them all. It may be asked early, more than once
 * and in any order. */
struct selection {
    pps_select_fn select;
    void *context;
};

static inline bool selection_takes(struct selection selection, const pps_entry *entry)
{
    return !selection.select || selection.select(selection.context, entry);
}

/* Anything but PPS_OK stops the loop. */
typedef pps_status (*visit_fn)(void *context, const pps_entry *entry);

/* Calls `visit` on each selected entry, and reports and passes over what is lost to damage. Leaves
 * pps_reader_expect to the caller. */
pps_status visit_entries(pps_reader *reader, struct selection selection, visit_fn visit,
                         void *context, const struct observer *observer);

/* Takes a piece of a file; null `data` is a hole. Reports its own failure. */
typedef pps_status (*piece_fn)(void *context, uint64_t offset, const void *data, uint64_t size);

/* Passes the contents of the reader's `entry` to `piece`, in order. PPS_OK says that their CRC
 * holds. */
pps_status visit_contents(pps_reader *reader, const pps_entry *entry, piece_fn piece, void *context,
                          const struct observer *observer);

/* Turns a failure that loses one entry alone into PPS_OK. */
static inline pps_status visit_pass_over(pps_status status)
{
    bool lost = status_is_loss(status) || status == PPS_ERROR_UNSUPPORTED;
    return lost ? PPS_OK : status;
}

/* Takes `size` bytes from `allowance`, or reports that the output's limit is reached. */
pps_status visit_spend(uint64_t *allowance, uint64_t size, const char *path,
                       const struct observer *observer);

/* Reports, before any work, an entry whose size is known to pass `allowance`. */
pps_status visit_check_allowance(uint64_t allowance, const pps_entry *entry,
                                 const struct observer *observer);

/* Writes the contents of the reader's `entry` to `fd`, holes as zeros; `fd_name` is for messages.
 * `allowance`, unless null, holds the bytes that may still be written. */
pps_status visit_write_contents(pps_reader *reader, const pps_entry *entry, int fd,
                                const char *fd_name, uint64_t *allowance,
                                const struct observer *observer);

#endif
