/* A file that takes its name only once it is whole and synced. Until then whatever has the name
 * stays as it is. */
#ifndef PPS_DISK_OUTPUT_H
#define PPS_DISK_OUTPUT_H

#include "disk/observer.h"

struct output;

/* "-" is standard output. That, devices and FIFOs are written in place. A symbolic link is
 * followed, and a file that is replaced passes on its owner and mode. Null on failure. */
struct output *output_open(const char *path, const struct observer *observer);
/* A new file is open for reading too. */
int output_fd(const struct output *output);
pps_stream *output_stream(const struct output *output);
/* Syncs the file, names it and syncs its folder. */
bool output_commit(struct output *output);
/* Discards what was not committed. Accepts null. */
void output_free(struct output *output);

#endif
