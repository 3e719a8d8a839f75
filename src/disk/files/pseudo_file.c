#include "disk/files/pseudo_file.h"

#include <errno.h>
#include <unistd.h>

enum {
    PIECE_SIZE = 1 << 16
};

bool may_be_pseudo_file(const struct stat *status)
{
    return S_ISREG(status->st_mode) &&
           (status->st_size == 0 ||
            (status->st_blocks == 0 && status->st_size == sysconf(_SC_PAGESIZE)));
}

/* Unlike pps_descriptor_read_at, this does not wait for more to come. */
static int read_to_end(int fd, struct buffer *contents)
{
    buffer_clear(contents);
    while (contents->size <= MAX_PSEUDO_FILE_SIZE) {
        if (!pps_buffer_reserve(contents, PIECE_SIZE))
            return ENOMEM;
        ssize_t count =
            pread(fd, contents->data + contents->size, PIECE_SIZE, (off_t)contents->size);
        if (count == 0)
            return 0;
        if (count > 0)
            contents->size += (size_t)count;
        else if (errno != EINTR)
            return errno;
    }
    return EFBIG;
}

int pseudo_file_read(int fd, const struct stat *status, struct buffer *contents, bool *is_pseudo)
{
    struct stat now;
    int error = read_to_end(fd, contents);
    *is_pseudo = false;
    if (!error && contents->size == (uint64_t)status->st_size)
        return 0;
    if (fstat(fd, &now) != 0)
        return errno;
    /* An ordinary file that is being written has a new size by now. */
    if (now.st_size != status->st_size)
        return 0;
    *is_pseudo = !error;
    return error;
}
