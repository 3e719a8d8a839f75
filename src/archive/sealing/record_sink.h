/* Where the records of blocks and snapshots go: straight to the record writer, or through the
 * sealer if the archive is encrypted. Offsets here count in the archive that holds those records,
 * which is then the inner one. */
#ifndef PPS_ARCHIVE_SEALING_RECORD_SINK_H
#define PPS_ARCHIVE_SEALING_RECORD_SINK_H

#include "archive/records/record_writer.h"
#include "archive/sealing/unsealer.h"

struct record_sink;

/* The options say whether a new archive is encrypted. Null when out of memory. */
struct record_sink *pps_record_sink_new(struct record_writer *writer, const pps_options *options,
                                        struct failure *failure);
/* Accepts null. */
void pps_record_sink_free(struct record_sink *sink);

bool pps_record_sink_encrypts(const struct record_sink *sink);
/* Makes the sink add a batch to an encrypted archive, at this offset of the inner one. */
pps_status pps_record_sink_follow(struct record_sink *sink, const struct sealed_state *archive,
                                  uint64_t offset);
/* Says that any sealing is done elsewhere, as for a folder archive or a new passphrase. The cache
 * secret is derived from `key`, unless that is null. */
void pps_record_sink_stand_by(struct record_sink *sink, const struct key *key);
/* Makes a new archive's key, if it needs one. That takes much memory for a moment. */
pps_status pps_record_sink_make_key(struct record_sink *sink);
/* Derived from that key, for what a caller keeps outside the archive. All zeros without one. */
const struct key *pps_record_sink_cache_secret(const struct record_sink *sink);

/* Comes before a write, and gives the offset of its first byte. */
pps_status pps_record_sink_begin(struct record_sink *sink, uint64_t *offset);
/* The bytes must start a record or its payload. */
pps_status pps_record_sink_write(struct record_sink *sink, const void *data, size_t size);
/* Begins, and writes a whole record. */
pps_status pps_record_sink_put(struct record_sink *sink, enum record_type type, const void *payload,
                               size_t size);
/* How many bytes it has been given. */
uint64_t pps_record_sink_size(const struct record_sink *sink);
/* As pps_record_writer_read_back. Sealed bytes are never read back. */
pps_status pps_record_sink_read_back(struct record_sink *sink, struct storage **storage);
/* Ends the batch. The record writer is still to be finished. */
pps_status pps_record_sink_finish(struct record_sink *sink);

#endif
