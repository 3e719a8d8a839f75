#include "cli/options/input.h"

#include "cli/output/message.h"
#include "disk/common/descriptor.h"
#include "disk/files/resolved_path.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

enum {
    READ_SIZE = 1 << 16
};

bool is_standard_stream(const char *path)
{
    return strcmp(path, "-") == 0;
}

const char *input_name(const char *path)
{
    return is_standard_stream(path) ? "standard input" : path;
}

const char *output_name(const char *path)
{
    return is_standard_stream(path) ? "standard output" : path;
}

bool is_same_file(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

bool input_is_file(const char *path, const struct stat *file)
{
    struct stat input;
    return (is_standard_stream(path) ? fstat(STDIN_FILENO, &input) : stat(path, &input)) == 0 &&
           is_same_file(&input, file);
}

int input_try(const char *path)
{
    if (is_standard_stream(path))
        return fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0);
    int named = resolved_path_descriptor(path);
    if (named >= 0 && !is_inherited(named)) {
        errno = EBADF;
        return -1;
    }
    /* A file is opened anew, and so read from its start. A socket cannot be, nor another user's
     * pipe, and a FIFO whose writer has finished would wait for the next. */
    struct stat status;
    bool is_stream = named >= 0 && fstat(named, &status) == 0 && !S_ISREG(status.st_mode);
    int fd = is_stream ? -1 : open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
    return fd < 0 && named >= 0 ? fcntl(named, F_DUPFD_CLOEXEC, 0) : fd;
}

int input_descriptor(const char *path)
{
    int fd = input_try(path);
    if (fd < 0)
        fatal(input_name(path), "cannot open: %s", strerror(errno));
    return fd;
}

uint64_t input_size(int fd)
{
    struct stat status;
    off_t position = lseek(fd, 0, SEEK_CUR);
    bool known = position >= 0 && fstat(fd, &status) == 0 && S_ISREG(status.st_mode);
    return known && status.st_size > position ? (uint64_t)(status.st_size - position) : 0;
}

struct buffer input_read_all(const char *path)
{
    int fd = input_descriptor(path);
    struct buffer all = {0};
    for (size_t delivered = READ_SIZE; delivered == READ_SIZE; all.size += delivered) {
        if (!pps_buffer_reserve(&all, READ_SIZE))
            fatal(input_name(path), "too large to hold in memory");
        int error = pps_descriptor_read(fd, all.data + all.size, READ_SIZE, &delivered);
        if (error)
            fatal(input_name(path), "cannot read: %s", strerror(error));
    }
    close(fd);
    return all;
}
