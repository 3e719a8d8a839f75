/* An archive input that several threads read through, once its walk is over.
 *
 * The block store is for one thread at a time, so a lock guards it. What takes long is decoding,
 * and the input's workers do that: a thread that needs a block hands it to them, and gives up the
 * lock until they are done. Reads of decoded blocks go on meanwhile, and different blocks decode
 * side by side. With no worker free, or none at all, the reading thread decodes under the lock.
 *
 * The catalog's locations no longer change, and may be read without the lock. */
#ifndef PPS_ARCHIVE_RANDOM_SHARED_INPUT_H
#define PPS_ARCHIVE_RANDOM_SHARED_INPUT_H

#include "archive/entries/entry_handle.h"

struct shared_input;

/* The input must outlive it. Null when out of memory. */
struct shared_input *pps_shared_input_new(struct archive_input *input);
/* Accepts null. */
void pps_shared_input_free(struct shared_input *shared);

const struct location *pps_shared_input_location(const struct shared_input *shared, uint64_t index);
/* Whether some of the entry's contents have to be rebuilt from an unwrapped form. */
bool pps_shared_input_is_unwrapped(const struct shared_input *shared, uint64_t index);

/* A handle for one thread at a time, turned to the entry. Null when out of memory. */
struct entry_handle *pps_shared_input_open(struct shared_input *shared, uint64_t index,
                                           struct failure *failure);
/* As pps_entry_handle_read. A read that reaches the end of the contents also checks their CRC, if
 * the handle has passed them all. */
pps_status pps_shared_input_read(struct shared_input *shared, struct entry_handle *handle,
                                 uint64_t offset, uint8_t *data, size_t size, size_t *delivered);

/* How far prefetching has come in an entry. All zeros is at the start. */
struct prefetch_cursor {
    struct slice_cursor slices;
    uint64_t offset;
};

/* Hands the workers the blocks of the contents from `start` up to `end`. False where they could not
 * take them all. */
bool pps_shared_input_prefetch(struct shared_input *shared, uint64_t index,
                               struct prefetch_cursor *cursor, uint64_t start, uint64_t end);

#endif
