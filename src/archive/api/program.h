/* What the program pps uses of the library beyond pps.h. This header is not installed, so nothing
 * in it is promised to last. */
#ifndef PPS_ARCHIVE_API_PROGRAM_H
#define PPS_ARCHIVE_API_PROGRAM_H

#include "pps.h"

/* Calls back for each entry before it is checked, and for each failure, whose message the reader
 * then has. `entry` is null for a failure of the archive as a whole. After a loss, true goes on. */
typedef void (*pps_checks_fn)(void *context, const pps_entry *entry);
typedef bool (*pps_fails_fn)(void *context, const pps_entry *entry, pps_status status);

/* Checks all that a new reader with PPS_OPTION_CHECK can reach. Without `decodes` only the stored
 * bytes are checked. Returns PPS_OK if it came to the end, whatever was lost on the way. */
pps_status pps_reader_verify(pps_reader *reader, bool decodes, pps_checks_fn checks,
                             pps_fails_fn fails, void *context);
/* Once the snapshots are counted: whether one may be lost anywhere after the first `count`. */
bool pps_reader_may_lack_snapshots(const pps_reader *reader, size_t count);
/* Whether the reader has passed a repair record. Damage may still have come after that repair. */
bool pps_reader_met_repair(const pps_reader *reader);

/* Of what pps_writer_keep would keep, only that which `select` wants stays. */
void pps_writer_filter_kept(pps_writer *writer, pps_select_fn select, void *context);
/* After pps_writer_copy or pps_writer_prune: the source was repaired, and its losses were carried
 * on. */
bool pps_writer_carries_losses(const pps_writer *writer);
/* After pps_writer_repair: some of the source's bytes are not in the result. */
bool pps_writer_dropped_bytes(const pps_writer *writer);

#endif
