/* Goes through the entries of an archive of either kind in order, and reads each one's contents
 * from start to end. It tells each loss once, as pps_reader_next promises. */
#ifndef PPS_ARCHIVE_READING_SEQUENTIAL_READER_H
#define PPS_ARCHIVE_READING_SEQUENTIAL_READER_H

#include "archive/snapshots/snapshot_reader.h"

struct sequential_reader;

/* The storage must outlive the reader. Null when out of memory. */
struct sequential_reader *pps_sequential_reader_new(struct storage *storage,
                                                    const pps_options *options,
                                                    struct failure *failure);
/* Accepts null. */
void pps_sequential_reader_free(struct sequential_reader *reader);

struct archive_input *pps_sequential_reader_input(const struct sequential_reader *reader);
/* Finds out what the archive holds. */
pps_status pps_sequential_reader_probe(struct sequential_reader *reader);
/* Null until the archive has been found to hold snapshots. */
struct snapshot_reader *pps_sequential_reader_snapshots(const struct sequential_reader *reader);
/* Where the catalog has the entry at hand. In snapshots that is not the entry's own index. */
uint64_t pps_sequential_reader_catalog_index(const struct sequential_reader *reader);
/* Takes back what pps_sequential_reader_expect has announced. */
void pps_sequential_reader_expect_nothing(struct sequential_reader *reader);
/* As PPS_TOTAL_MEMORY. */
uint64_t pps_sequential_reader_memory(const struct sequential_reader *reader);

/* These are as the functions of pps_reader with the same names. */
pps_status pps_sequential_reader_unlock(struct sequential_reader *reader);
void pps_sequential_reader_expect(struct sequential_reader *reader, pps_select_fn select,
                                  void *context);
pps_status pps_sequential_reader_next(struct sequential_reader *reader, const pps_entry **entry);
pps_status pps_sequential_reader_seek(struct sequential_reader *reader, uint64_t index);
pps_status pps_sequential_reader_read(struct sequential_reader *reader, uint8_t *data, size_t size,
                                      size_t *delivered);
pps_status pps_sequential_reader_skip(struct sequential_reader *reader);

#endif
