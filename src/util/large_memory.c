#include "util/large_memory.h"

#include "sys/huge_pages.h"

#include <stdint.h>
#include <stdlib.h>

void *pps_allocate_large(size_t size)
{
    /* Aligning takes up to a huge page of address space, for which no budget has room. */
    const size_t huge_size =
        size >= HUGE_PAGE && !sys_is_address_space_limited() ? size - size % HUGE_PAGE : 0;
    void *memory = NULL;
    if (posix_memalign(&memory, huge_size > 0 ? HUGE_PAGE : CACHE_LINE, size) != 0)
        return NULL;
    if (huge_size > 0)
        sys_advise_huge_pages(memory, huge_size);
    return memory;
}

void pps_free_large(void *memory, size_t size)
{
    if (size >= HUGE_PAGE && (uintptr_t)memory % HUGE_PAGE == 0)
        sys_discard_pages(memory, size - size % HUGE_PAGE);
    free(memory);
}
