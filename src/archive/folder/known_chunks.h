/* Finds chunks in a folder archive without holding its whole index.
 *
 * A fingerprint tells which data file may have a chunk, and that file's index is then read. A few
 * indexes stay in memory. Where the archive is so large that only a sample of the fingerprints is
 * kept, one hit brings in the index that has the chunk's neighbours too. */
#ifndef PPS_ARCHIVE_FOLDER_KNOWN_CHUNKS_H
#define PPS_ARCHIVE_FOLDER_KNOWN_CHUNKS_H

#include "archive/folder/inventory.h"

struct known_chunks;

/* `memory` is for the indexes. Null when out of memory. */
struct known_chunks *pps_known_chunks_new(struct folder *folder, uint64_t memory);
/* Accepts null. */
void pps_known_chunks_free(struct known_chunks *known);
uint64_t pps_known_chunks_memory(const struct known_chunks *known);

/* These two set `*found`, with a size of 0 for none. An index that cannot be read has none. */
void pps_known_chunks_at(struct known_chunks *known, uint64_t address, struct chunk *found);
/* Gives one that is equal to `chunk`, and lies wholly in dependable blocks. */
void pps_known_chunks_find(struct known_chunks *known, const struct chunk *chunk,
                           struct chunk *found);

#endif
