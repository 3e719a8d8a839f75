/* Keeping the memory of this process from being read. */
#ifndef PPS_SYS_SECRECY_H
#define PPS_SYS_SECRECY_H

#include <sys/prctl.h>
#include <sys/resource.h>

/* Forbids core dumps, and debuggers of the same user. The limit alone does not stop a dump that the
 * system pipes to a program. /proc/self/fd then belongs to root, but stays open to this process. */
static inline void sys_forbid_dumps(void)
{
    (void)setrlimit(RLIMIT_CORE, &(struct rlimit){0});
    (void)prctl(PR_SET_DUMPABLE, 0UL, 0UL, 0UL, 0UL);
}

#endif
