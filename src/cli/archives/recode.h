/* Passes all that an archive holds to a new one, as if its files came from the disk. So whatever
 * the writer can do for a file, it does for these.
 *
 * A plain archive keeps the order of its entries, and their originals. A history is written a
 * snapshot at a time: the versions that go on are repeated, and those that begin are added.
 * Contents that several versions share are read once, and stay shared. */
#ifndef PPS_CLI_ARCHIVES_RECODE_H
#define PPS_CLI_ARCHIVES_RECODE_H

#include "cli/archives/source.h"
#include "cli/archives/target.h"

/* The source's reader is new. Makes the target's writer, which is left to be finished, and whose
 * options must allow duplicates if there are any. False after a report of the first loss or
 * failure.
 */
bool recode_archive(struct source *source, struct target *target);

#endif
