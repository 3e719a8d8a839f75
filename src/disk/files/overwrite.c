#include "disk/files/overwrite.h"

#include "disk/common/descriptor.h"
#include "disk/common/entry_access.h"

#include <errno.h>
#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    PIECE_SIZE = 1 << 17
};

static int copy_range(int to, int from, off_t start, off_t end)
{
    uint8_t piece[PIECE_SIZE];
    for (uint64_t offset = (uint64_t)start; offset < (uint64_t)end; offset += PIECE_SIZE) {
        size_t size = at_most((uint64_t)end - offset, PIECE_SIZE), delivered;
        int error = pps_descriptor_read_at(from, piece, size, offset, &delivered);
        if (!error)
            error = delivered < size ? EIO : pps_descriptor_write_at(to, piece, size, offset);
        if (error)
            return error;
    }
    return 0;
}

/* What lies beyond the old end goes first, so that a full disk shows while that can be undone. */
static int grow(int to, int from, off_t old_size, off_t new_size, bool *spoilt)
{
    int error = copy_range(to, from, old_size, new_size);
    if (!error)
        error = pps_descriptor_sync(to);
    if (error) {
        *spoilt = pps_descriptor_set_size(to, (uint64_t)old_size) != 0;
        return error;
    }
    *spoilt = true;
    return copy_range(to, from, 0, old_size);
}

/* A file system that cannot shorten a file must show that before anything is written. */
static int shrink(int to, int from, off_t old_size, off_t new_size, bool *spoilt)
{
    int error = pps_descriptor_set_size(to, (uint64_t)old_size);
    if (error)
        return error;
    *spoilt = true;
    error = copy_range(to, from, 0, new_size);
    return error ? error : pps_descriptor_set_size(to, (uint64_t)new_size);
}

int overwrite_file(int to, int from, bool *spoilt)
{
    *spoilt = false;
    struct stat old, new;
    if (fstat(to, &old) != 0 || fstat(from, &new) != 0)
        return errno;
    sigset_t all, saved;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &saved);
    int error = new.st_size < old.st_size ? shrink(to, from, old.st_size, new.st_size, spoilt)
                                          : grow(to, from, old.st_size, new.st_size, spoilt);
    if (!error)
        error = pps_descriptor_sync(to);
    pthread_sigmask(SIG_SETMASK, &saved, NULL);
    return error;
}
