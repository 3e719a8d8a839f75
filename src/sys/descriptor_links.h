/* The links in /proc that stand for open files. Their text describes a file, and is no path to
 * follow. */
#ifndef PPS_SYS_DESCRIPTOR_LINKS_H
#define PPS_SYS_DESCRIPTOR_LINKS_H

#include <stdbool.h>

/* With a descriptor's number after it, this is a path to that file. */
#define SYS_DESCRIPTOR_LINKS "/proc/self/fd/"

/* Whether the links in the open folder are of that kind. */
bool sys_has_descriptor_links(int folder);

/* Whether their names are this process's descriptors. */
bool sys_lists_own_descriptors(int folder);

#endif
