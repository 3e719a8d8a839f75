/* The files NAME.001, NAME.002 and so on, read as one. Each has its place, which follows from its
 * number and the volume size, and zeros stand for what is not there. One is open at a time. */
#ifndef PPS_CLI_ARCHIVES_VOLUME_SET_H
#define PPS_CLI_ARCHIVES_VOLUME_SET_H

#include "pps.h"
#include "util/array.h"

#include <time.h>

enum volume_state {
    VOLUME_PRESENT,
    VOLUME_MISSING,
    VOLUME_UNREADABLE,
    VOLUME_MISPLACED, /* it was written under another number */
    VOLUME_FOREIGN
};

struct volume {
    enum volume_state state;
    int error;           /* why it is unreadable */
    size_t right_number; /* where it is misplaced */
    uint64_t size;
    struct timespec mtime;
    bool has_wrong_sector;
    bool reported;
};

struct volume_set {
    char *name;
    ARRAY(struct volume) volumes;
    size_t listed;        /* the highest number that a file has; it may be a stale volume's */
    uint64_t volume_size; /* this and the next are for the caller to settle */
    uint64_t size;
    bool missing_reported;
    size_t open_number; /* of the volume on `fd`, or 0 */
    int fd;
};

/* Finds the files. NAME is the first `length` bytes of `path`. */
void volume_set_open(struct volume_set *set, const char *path, size_t length);
void volume_set_close(struct volume_set *set);

/* `number` is from 1 to `listed`. */
static inline struct volume *volume_at(const struct volume_set *set, size_t number)
{
    return &set->volumes.items[number - 1];
}

static inline bool volume_is_present(const struct volume_set *set, size_t number)
{
    return number <= set->listed && volume_at(set, number)->state == VOLUME_PRESENT;
}

/* The number of the volume in which a byte of the archive belongs. */
static inline size_t volume_of(const struct volume_set *set, uint64_t offset)
{
    return (size_t)(offset / set->volume_size) + 1;
}

/* Whether a file provides each byte from `start` up to `end`. */
bool volume_set_has(const struct volume_set *set, uint64_t start, uint64_t end);
/* Fills all of `data`. Returns 0 or an errno value. */
int volume_set_read(struct volume_set *set, uint64_t offset, void *data, size_t size);
/* The same for one file, wherever it belongs. */
int volume_read(struct volume_set *set, size_t number, uint64_t offset, void *data, size_t size);

/* A stream over a set, which may have several at once. */
struct volume_stream {
    struct volume_set *set;
    uint64_t start; /* where in the set the stream's position 0 lies */
    uint64_t position;
};

/* `self` must not move while the result is in use. */
pps_stream *volume_stream_new(struct volume_stream *self, struct volume_set *set);

#endif
