/* Reads ranges of one file as it was on the disk. It fills in the holes, and takes the bytes
 * between them from the entry's contents. One thread at a time may use it. */
#ifndef PPS_ARCHIVE_RANDOM_RANGE_READER_H
#define PPS_ARCHIVE_RANDOM_RANGE_READER_H

#include "archive/random/rebuilt_entries.h"

struct range_reader;

/* Null when out of memory. */
struct range_reader *pps_range_reader_new(struct shared_input *input,
                                          struct rebuilt_entries *rebuilt, struct failure *failure);
/* Accepts null. */
void pps_range_reader_free(struct range_reader *reader);

/* Turns to a file, whose contents have this index in the catalog. The entry must stay as it is.
 * False when out of memory. */
bool pps_range_reader_open(struct range_reader *reader, const pps_entry *entry, uint64_t index);
/* As pps_file_read and pps_file_prefetch. */
pps_status pps_range_reader_read(struct range_reader *reader, uint64_t offset, uint8_t *data,
                                 size_t size, size_t *delivered);
bool pps_range_reader_prefetch(struct range_reader *reader, uint64_t offset, uint64_t size);

#endif
