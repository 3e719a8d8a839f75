/* What this process may use of the machine. */
#ifndef PPS_SYS_RESOURCES_H
#define PPS_SYS_RESOURCES_H

#include <stdint.h>

/* The CPUs in its affinity mask, within its control groups' quota. At least 1. */
unsigned resources_cpus(void);

/* The bytes that the library may take, leaving room for the rest of the program: the least that
 * the resource limits, the control groups and physical memory allow. */
uint64_t resources_memory(void);

/* Under a limit on address space, keeps malloc from reserving a heap for each thread. */
void resources_tame_allocator(void);
/* Gives the system what malloc keeps of freed memory, which other threads could not use. */
void resources_release_freed(void);

#endif
