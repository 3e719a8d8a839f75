#include "util/large_memory.h"

#include "sys/huge_pages.h"

#include <stdlib.h>

void *pps_allocate_large(size_t size)
{
    const size_t huge_size = size - size % HUGE_PAGE;
    void *memory = NULL;
    if (posix_memalign(&memory, huge_size > 0 ? HUGE_PAGE : CACHE_LINE, size) != 0)
        return NULL;
    if (huge_size > 0)
        sys_advise_huge_pages(memory, huge_size);
    return memory;
}
