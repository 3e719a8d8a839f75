/* The checksums of what has been written to a file, to tell later whether the file has it. */
#ifndef PPS_DISK_FILES_WRITE_LOG_H
#define PPS_DISK_FILES_WRITE_LOG_H

#include "util/array.h"

/* All zeros is an empty log. */
struct write_log {
    ARRAY(struct logged_write) writes;
};

/* With `joins`, a write that goes on from the last may be logged as one with it. False when out of
 * memory. */
bool write_log_note(struct write_log *log, uint64_t offset, const void *data, size_t size,
                    bool joins);
/* Reads the bytes again. Of writes to one range the last counts, and those that overlap in part are
 * passed over. Returns 0 or an errno value. */
int write_log_check(struct write_log *log, int fd, bool *holds);
void write_log_free(struct write_log *log);

#endif
