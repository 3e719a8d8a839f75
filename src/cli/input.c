#include "cli/input.h"

#include "cli/message.h"
#include "disk/descriptor.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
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

int input_descriptor(const char *path)
{
    int fd = is_standard_stream(path) ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                      : open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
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
        int error = descriptor_read(fd, all.data + all.size, READ_SIZE, &delivered);
        if (error)
            fatal(input_name(path), "cannot read: %s", strerror(error));
    }
    close(fd);
    return all;
}
