/* Writes a damaged archive as it was, as far as can be known, and so that it can be added to again.
 *
 * A repair realigns the records, copies them, and mends the copy in place. Then it reads the copy.
 * If anything is still lost, the damaged bytes stay where they are, so that each loss is still
 * named and whatever is sound around it can still be read. The copy is then closed: it gets an end
 * if it has none, after a loss mark, and a repair record, which lets writers go on around the
 * damage. Archives that are joined end to end are repaired one after another. None of this needs a
 * key. */
#ifndef PPS_ARCHIVE_UPKEEP_REPAIR_H
#define PPS_ARCHIVE_UPKEEP_REPAIR_H

#include "archive/entries/archive_output.h"

struct repair_result {
    uint64_t mended;
    bool drops_bytes; /* the result has fewer of the source's bytes than the source */
};

/* As pps_writer_repair. The output must be new and empty, and only its storage is written to. */
pps_status pps_repair(struct storage *source, struct archive_output *output,
                      struct repair_result *result);

#endif
