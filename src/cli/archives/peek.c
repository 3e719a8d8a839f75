#include "cli/archives/peek.h"

#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "disk/common/descriptor.h"

#include <fcntl.h>
#include <unistd.h>

/* Returns whether it is encrypted. Counts its snapshots unless `snapshots` is null. */
static bool peek(pps_stream *stream, const pps_options *options, size_t *snapshots)
{
    pps_reader *reader = allocated(pps_reader_new(stream, options));
    pps_status status =
        snapshots ? pps_reader_snapshots(reader, snapshots) : pps_reader_unlock(reader);
    if (status == PPS_ERROR_MEMORY)
        fatal_out_of_memory();
    bool is_encrypted = pps_reader_total(reader, PPS_TOTAL_ENCRYPTED);
    pps_reader_free(reader);
    return is_encrypted;
}

bool peek_stream_has_snapshots(const struct arguments *arguments, pps_stream *stream)
{
    size_t count = 0;
    if (peek(stream, NULL, &count))
        peek(stream, arguments->options, &count);
    return count > 0;
}

static bool open_file(struct descriptor_stream *file, const char *path)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
    if (fd >= 0 && !descriptor_stream_open(file, fd))
        fatal_out_of_memory();
    return fd >= 0;
}

/* Passes `answer` on. */
static bool close_file(struct descriptor_stream *file, bool answer)
{
    descriptor_stream_close(file);
    close(file->fd);
    return answer;
}

bool peek_is_encrypted(const char *path)
{
    struct descriptor_stream file;
    return open_file(&file, path) && close_file(&file, peek(file.stream, NULL, NULL));
}

bool peek_has_snapshots(const struct arguments *arguments, const char *path)
{
    struct descriptor_stream file;
    return open_file(&file, path) &&
           close_file(&file, peek_stream_has_snapshots(arguments, file.stream));
}
