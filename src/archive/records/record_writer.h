/* Writes one part of an archive: the first of a new one, or a further one in place.
 *
 * An append changes the old end record twice, with a sync on each side of the new records: first to
 * say that what follows does not count, and at last to say that it does. So a crash leaves the old
 * archive or the new one, a reader that runs meanwhile sees one of the two, and the new one cut at
 * the old end is still seen as truncated. */
#ifndef PPS_ARCHIVE_RECORDS_RECORD_WRITER_H
#define PPS_ARCHIVE_RECORDS_RECORD_WRITER_H

#include "archive/base/options.h"
#include "archive/records/walker.h"

struct record_writer;

/* Starts as the writer of a new archive. Null when out of memory. */
struct record_writer *pps_record_writer_new(struct storage *storage, const pps_options *options,
                                            struct failure *failure);
/* Takes back an append that was not finished. Accepts null. */
void pps_record_writer_free(struct record_writer *writer);

/* Makes it add a part to the archive that a walk has found in the storage. This changes no byte. */
void pps_record_writer_append_to(struct record_writer *writer, const struct walk_totals *archive,
                                 bool is_encrypted, bool adds_snapshot);
bool pps_record_writer_appends(const struct record_writer *writer);
/* Keeps the protection of an archive that is copied or added to, unless the options say otherwise.
 */
void pps_record_writer_inherit(struct record_writer *writer, unsigned percent);

/* Comes before the first write. It does nothing the second time. */
pps_status pps_record_writer_begin(struct record_writer *writer);
/* Of the next byte. */
uint64_t pps_record_writer_offset(const struct record_writer *writer);
/* How many bytes the part has so far. */
uint64_t pps_record_writer_size(const struct record_writer *writer);
/* For records that the caller has laid out for their offsets. */
pps_status pps_record_writer_write(struct record_writer *writer, const void *data, size_t size);
pps_status pps_record_writer_put(struct record_writer *writer, enum record_type type,
                                 const void *payload, size_t size);
/* Gives the storage from which the written bytes can be read again by their offsets, or null. */
pps_status pps_record_writer_read_back(struct record_writer *writer, struct storage **storage);

/* Says that a new archive carries on the losses of a repaired one, and so needs a repair record. */
void pps_record_writer_note_losses(struct record_writer *writer);
bool pps_record_writer_has_losses(const struct record_writer *writer);
/* Adds the recovery records and the end. An append that has not begun adds nothing. */
pps_status pps_record_writer_finish(struct record_writer *writer);
/* As pps_writer_protection_lapsed. */
bool pps_record_writer_lapsed(const struct record_writer *writer);

#endif
