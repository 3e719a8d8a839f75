/* Memory for blocks and models. It lies on huge pages where the system has them: the first touch of
 * each small page costs more than copying the bytes that fill it, and in a virtual machine far
 * more. */
#ifndef PPS_UTIL_LARGE_MEMORY_H
#define PPS_UTIL_LARGE_MEMORY_H

#include <stddef.h>

enum {
    CACHE_LINE = 64,
    HUGE_PAGE = 2 << 20
};

/* As malloc, but the memory starts on a cache line. No more than `size` bytes become resident. */
void *pps_allocate_large(size_t size);
/* As free, for that memory. The allocator would keep its pages resident, beside those of a larger
 * model that does not fit the gap. */
void pps_free_large(void *memory, size_t size);

#endif
