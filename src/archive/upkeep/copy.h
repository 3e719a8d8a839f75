/* Passes the blocks of an archive of entries to another archive, without those entries that go.
 *
 * Metadata is always written anew. Contents are recoded only in a block that loses some, or that
 * gains some: deleted bytes that a copy needs, or the contents of an heir. Any other block keeps
 * its coded bytes. A damaged source is refused, unless it has been repaired. Then each entry that
 * could be read can be read in the copy, and each loss is a loss there too. */
#ifndef PPS_ARCHIVE_UPKEEP_COPY_H
#define PPS_ARCHIVE_UPKEEP_COPY_H

#include "archive/entries/archive_output.h"

/* The source must be probed. `keep` may be null. No block may be open. */
pps_status pps_copy_entries(struct archive_input *source, struct archive_output *output,
                            bool is_repaired, pps_select_fn keep, void *context);

#endif
