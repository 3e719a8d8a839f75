/* Ranges of entries whose contents were unwrapped.
 *
 * Such contents can be rebuilt only from their start. So what is rebuilt goes into a temporary
 * file, which all handles on that entry then read, and the rebuilding goes on from there when a
 * later range is wanted. A few entries are kept like that, and the one used longest ago makes way.
 * That also bounds the memory of rebuilding, however many handles are open. Where the temporary
 * file fails, going back in an entry starts it again. */
#ifndef PPS_ARCHIVE_RANDOM_REBUILT_ENTRIES_H
#define PPS_ARCHIVE_RANDOM_REBUILT_ENTRIES_H

#include "archive/random/shared_input.h"

struct rebuilt_entries;

/* The input must outlive them. Null when out of memory. */
struct rebuilt_entries *pps_rebuilt_entries_new(struct shared_input *input);
/* Accepts null. */
void pps_rebuilt_entries_free(struct rebuilt_entries *rebuilt);

/* As pps_entry_handle_read, for any thread. */
pps_status pps_rebuilt_entries_read(struct rebuilt_entries *rebuilt, uint64_t index,
                                    uint64_t offset, uint8_t *data, size_t size, size_t *delivered,
                                    struct failure *failure);

#endif
