/* Goes through an archive of entries in order. It scans some blocks ahead, and tells the store how
 * far the expected entries need each, so that all threads decode while the caller reads. */
#ifndef PPS_ARCHIVE_ENTRIES_ENTRY_CURSOR_H
#define PPS_ARCHIVE_ENTRIES_ENTRY_CURSOR_H

#include "archive/entries/entry_handle.h"

struct entry_cursor;

/* The expectation is looked at as the cursor goes. Null when out of memory. */
struct entry_cursor *pps_entry_cursor_new(struct archive_input *input,
                                          const struct expectation *expectation);
/* Accepts null. */
void pps_entry_cursor_free(struct entry_cursor *cursor);

/* As pps_reader_next. It opens the handle on the entry. */
pps_status pps_entry_cursor_next(struct entry_cursor *cursor, struct entry_handle *handle,
                                 pps_entry **entry);
/* Arranges that the next move lands on the entry with this index. The input must be seekable. */
void pps_entry_cursor_seek(struct entry_cursor *cursor, uint64_t index);
/* Says that contents are being read, so that blocks from a pipe may be needed again. */
void pps_entry_cursor_note_reading(struct entry_cursor *cursor);
/* Goes to the entry's last block without decoding any. */
pps_status pps_entry_cursor_skip(struct entry_cursor *cursor);
/* Once its last block has been reached: gives the entry the size and CRC that it lacked. */
pps_status pps_entry_cursor_complete(struct entry_cursor *cursor);
/* The most memory that decoding a block's columns has taken. */
uint64_t pps_entry_cursor_memory(const struct entry_cursor *cursor);

#endif
