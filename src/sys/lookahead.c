#include "sys/lookahead.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

static ssize_t look_into_pipe(int fd, void *data, size_t size)
{
    int copy[2];
    if (pipe2(copy, O_CLOEXEC) != 0)
        return -1;
    ssize_t count = tee(fd, copy[1], size, SPLICE_F_NONBLOCK);
    if (count > 0)
        count = read(copy[0], data, (size_t)count);
    close(copy[0]);
    close(copy[1]);
    return count;
}

size_t sys_look_ahead(int fd, void *data, size_t size, int milliseconds)
{
    struct stat status;
    if (fstat(fd, &status) != 0 || isatty(fd) ||
        poll(&(struct pollfd){.fd = fd, .events = POLLIN}, 1, milliseconds) <= 0)
        return 0;
    const ssize_t count = S_ISFIFO(status.st_mode) ? look_into_pipe(fd, data, size)
                          : S_ISSOCK(status.st_mode)
                              ? recv(fd, data, size, MSG_PEEK | MSG_DONTWAIT)
                              : pread(fd, data, size, lseek(fd, 0, SEEK_CUR));
    return count > 0 ? (size_t)count : 0;
}
