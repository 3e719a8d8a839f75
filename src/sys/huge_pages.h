/* Asking for huge pages, and whether there is room to align memory to them. */
#ifndef PPS_SYS_HUGE_PAGES_H
#define PPS_SYS_HUGE_PAGES_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/mman.h>
#include <sys/resource.h>

/* Whether memory counts against a limit even while it is untouched. */
static inline bool sys_is_address_space_limited(void)
{
    struct rlimit all, data;
    return getrlimit(RLIMIT_AS, &all) != 0 || all.rlim_cur != RLIM_INFINITY ||
           getrlimit(RLIMIT_DATA, &data) != 0 || data.rlim_cur != RLIM_INFINITY;
}

/* Gives these pages back, and with them their contents. `start` is that of a page. */
static inline void sys_discard_pages(void *start, size_t size)
{
    (void)madvise(start, size, MADV_DONTNEED);
}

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
