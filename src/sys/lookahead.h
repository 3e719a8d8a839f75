/* Reading what comes next on a descriptor, without taking it from whoever reads there later. */
#ifndef PPS_SYS_LOOKAHEAD_H
#define PPS_SYS_LOOKAHEAD_H

#include <stddef.h>

/* Copies up to `size` bytes from a file, a pipe or a socket, and returns their number. Waits at
 * most `milliseconds` for the first. Gives 0 for a terminal, and where it fails. */
size_t sys_look_ahead(int fd, void *data, size_t size, int milliseconds);

#endif
