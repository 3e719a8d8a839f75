/* Asking for huge pages. */
#ifndef PPS_SYS_HUGE_PAGES_H
#define PPS_SYS_HUGE_PAGES_H

#include <stddef.h>
#include <sys/mman.h>

/* Only advice, so it cannot fail. */
static inline void sys_advise_huge_pages(void *start, size_t size)
{
#ifdef MADV_HUGEPAGE
    (void)madvise(start, size, MADV_HUGEPAGE);
#else
    (void)start;
    (void)size;
#endif
}

#endif
