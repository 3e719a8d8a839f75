/* Adds entries to an archive of entries. */
#ifndef PPS_ARCHIVE_ENTRIES_ENTRY_WRITER_H
#define PPS_ARCHIVE_ENTRIES_ENTRY_WRITER_H

#include "archive/entries/contents_writer.h"

struct entry_writer;

/* With `appends`, pps_entry_writer_find_end must come next. Null when out of memory. */
struct entry_writer *pps_entry_writer_new(struct archive_output *output, bool appends);
/* Accepts null. */
void pps_entry_writer_free(struct entry_writer *writer);
/* Makes the entries follow those of the archive in the output's storage. */
pps_status pps_entry_writer_find_end(struct entry_writer *writer);

/* What takes the contents between a begin and an end. */
struct contents_writer *pps_entry_writer_contents(struct entry_writer *writer);

/* The entry must last until it ends. Its original is an index in the archive. */
pps_status pps_entry_writer_begin(struct entry_writer *writer, const pps_entry *entry,
                                  int64_t total);
pps_status pps_entry_writer_end(struct entry_writer *writer);

/* Ends the open block. No later entry copies from it, or from any before it, so another builder may
 * then add blocks. */
pps_status pps_entry_writer_flush(struct entry_writer *writer);

#endif
