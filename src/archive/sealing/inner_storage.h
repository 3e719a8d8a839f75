/* The plain archive inside an encrypted one, as storage.
 *
 * An encrypted archive is an outer archive whose sealed records carry the bytes of an inner one.
 * Each states its offset in the inner archive and the batch that it belongs to, and its tag covers
 * both. One walker goes over the outer records (outer_walk.h), the unsealer accepts those that are
 * authentic and follow one another, and this presents their texts by offset. A second walker then
 * reads the inner archive like any other. Writing is the mirror image: record_sink.h hands the
 * inner records to sealer.h. Checksums and parity cover the outer bytes, so repair needs no key.
 *
 * This is seekable if the outer storage is. Then measuring it walks all outer headers, and a record
 * is opened when its text is wanted. From a pipe only the last record is at hand.
 *
 * What must hold:
 * - No byte of a text is delivered before its tag holds.
 * - What is lost or forged reads as random bytes, and is noted as the unsealer's loss. The reader
 *   saves from a damaged block each entry whose CRC holds, and a forger could make a gap that a
 *   known filling, such as zeros, would fill without changing that CRC.
 * - The inner signature and end are not stored. The end is supplied only if the outer archive ends
 *   after a whole batch, so a cut within a batch is always seen.
 * - Without a key the inner archive is empty. */
#ifndef PPS_ARCHIVE_SEALING_INNER_STORAGE_H
#define PPS_ARCHIVE_SEALING_INNER_STORAGE_H

#include "archive/sealing/unsealer.h"

/* The unsealer has been unlocked, and was made with this walker and failure. Null when out of
 * memory. */
struct storage *pps_inner_storage_new(struct unsealer *unsealer, const struct walker *outer,
                                      const struct failure *failure);

#endif
