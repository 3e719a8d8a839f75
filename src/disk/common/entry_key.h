/* Keys for the entries that a reader gives. */
#ifndef PPS_DISK_COMMON_ENTRY_KEY_H
#define PPS_DISK_COMMON_ENTRY_KEY_H

#include "disk/common/key_map.h"
#include "pps.h"

/* Entries of one archive that have the same key share their stored contents and their holes. */
struct key entry_contents_key(const pps_entry *entry);
/* Of all that an entry says about its file, with the contents' CRC. It is the same however and
 * wherever the entry is stored. */
struct key entry_description_key(const pps_entry *entry);

/* The key of `key` and then these bytes. */
struct key key_extend(struct key key, const void *bytes, size_t size);

#endif
