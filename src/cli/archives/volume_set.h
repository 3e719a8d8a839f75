/* The files NAME.001, NAME.002 and so on, with the library's survey of them. One is open at
 * a time. */
#ifndef PPS_CLI_ARCHIVES_VOLUME_SET_H
#define PPS_CLI_ARCHIVES_VOLUME_SET_H

#include "archive/api/program_volumes.h"
#include "pps.h"
#include "util/array.h"

#include <time.h>

/* What the program knows of a volume beyond the table. */
struct volume_file {
    int error; /* why it is unreadable */
    struct timespec mtime;
    bool reported;
};

struct volume_set {
    char *name;
    struct volume_table table;
    struct volume_survey survey;
    ARRAY(struct volume_file) files;
    uint64_t size;
    bool missing_reported;
    size_t open_number; /* of the volume on `fd`, or 0 */
    int fd;
};

/* Finds the files, and reads their headers. NAME is the first `length` bytes of `path`, and the
 * first `ignored` volumes count as missing. `set` must not move while in use. */
void volume_set_open(struct volume_set *set, const char *path, size_t length, size_t ignored);
/* Reads all the bytes, and so finds every doubt. The set's size stays as it is. */
void volume_set_deepen(struct volume_set *set);
void volume_set_close(struct volume_set *set);

/* `number` is from 1 to the table's `listed`. */
static inline struct volume_file *volume_file_at(const struct volume_set *set, size_t number)
{
    return &set->files.items[number - 1];
}

/* Fills all of `data`, with zeros for what is not there. Returns 0 or an errno value. */
int volume_set_read(struct volume_set *set, uint64_t offset, void *data, size_t size);

/* A stream over a set, which may have several at once. */
struct volume_stream {
    struct volume_set *set;
    uint64_t start; /* where in the set the stream's position 0 lies */
    uint64_t position;
};

/* `self` must not move while the result is in use. */
pps_stream *volume_stream_new(struct volume_stream *self, struct volume_set *set);

#endif
