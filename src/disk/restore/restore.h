/* The disk as a sink of entries.
 *
 * Entries come in the archive's order. restore.c finds each one's folder, and passes it on by type.
 * A file is filled under no name or a temporary one, gets its metadata, and then takes its own name
 * in one step. A folder gets its metadata at the very end, since filling it changes its time.
 * restored_files.c records all that was made, so that hard links and duplicates need no decoding.
 *
 * The archive is untrusted, and other programs may change the destination meanwhile. What must
 * hold:
 *
 * - No name or link of the archive's leads outside the destination. Every path is opened from there
 *   one part at a time. A symbolic link is followed only on request, and only if it was there
 * before.
 * - An old file is touched only once the CRC of its new contents holds. Short of --overwrite
 * nothing is written through an existing name, and the archive itself is never replaced.
 * - Nothing is linked to or copied until it has been read back and found to hold the archive's
 * bytes.
 * - Until a file has its owner, it grants no one more than its final mode will.
 * - A failure loses one entry, and is reported. Only a lack of space or memory, or the limit on
 *   output, ends the work. */
#ifndef PPS_DISK_RESTORE_RESTORE_H
#define PPS_DISK_RESTORE_RESTORE_H

#include "disk/restore/restore_options.h"

/* Everything into ".". Owners, setuid bits and devices are on for root alone. */
struct restore_options restore_defaults(struct own_links *own_links, uint64_t *allowance);

/* Calls pps_reader_expect itself. While it runs, the process's umask leaves the owner's
 * bits alone. */
pps_status restore_archive(pps_reader *reader, const struct restore_options *options,
                           const struct observer *observer);

#endif
