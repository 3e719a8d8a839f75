#include "cli/archives/peek.h"

#include "cli/options/encryption.h"
#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "disk/common/descriptor.h"

#include <fcntl.h>
#include <unistd.h>

struct findings {
    bool is_encrypted;
    bool is_shut; /* it is encrypted, and what it holds cannot be told */
    size_t snapshots;
};

static struct findings peek(pps_stream *stream, const pps_options *options, bool counts_snapshots)
{
    struct findings found = {0};
    pps_reader *reader = allocated(pps_reader_new(stream, options));
    pps_status status = pps_reader_unlock(reader);
    found.is_encrypted = pps_reader_total(reader, PPS_TOTAL_ENCRYPTED);
    found.is_shut = found.is_encrypted && status != PPS_OK;
    if (status == PPS_OK && counts_snapshots)
        status = pps_reader_snapshots(reader, &found.snapshots);
    if (status == PPS_ERROR_MEMORY)
        fatal_out_of_memory();
    pps_reader_free(reader);
    return found;
}

/* A reader with a passphrase would refuse a plain archive. */
static struct findings peek_inside(const struct arguments *arguments, pps_stream *stream)
{
    const struct findings found = peek(stream, NULL, true);
    return found.is_encrypted && !encryption_is_keyless() ? peek(stream, arguments->options, true)
                                                          : found;
}

bool peek_stream_forbids_replacing(const struct arguments *arguments, const char *path,
                                   pps_stream *stream, const char *advice)
{
    /* --force does not say that an unencrypted archive is wanted. */
    if (encryption_is_unsaid(arguments) && peek(stream, NULL, false).is_encrypted) {
        message(SEVERITY_ERROR, path,
                "is encrypted, and its replacement would not be; use --encrypt, or else "
                "--no-encrypt");
        return true;
    }
    if (arguments->given[OPTION_FORCE])
        return false;
    /* A slip from snapshot to create would cost every version, where it usually costs one. */
    const struct findings found = peek_inside(arguments, stream);
    if (found.snapshots > 0)
        message(SEVERITY_ERROR, path,
                "holds snapshots, which would be lost; %s, or overwrite them with --force", advice);
    else if (found.is_shut)
        message(SEVERITY_ERROR, path,
                "is encrypted and could not be opened, so it may hold snapshots; name its "
                "passphrase with --passphrase-file, or overwrite it with --force");
    return found.snapshots > 0 || found.is_shut;
}

bool peek_stream_is_encrypted_and_sound(pps_stream *stream)
{
    pps_options *options = allocated(pps_options_new());
    pps_options_set(options, PPS_OPTION_CHECK, 1);
    pps_options_set(options, PPS_OPTION_KEYLESS, 1);
    pps_reader *reader = allocated(pps_reader_new(stream, options));
    pps_status status = pps_reader_unlock(reader);
    const pps_entry *entry;
    if (status == PPS_OK && pps_reader_total(reader, PPS_TOTAL_ENCRYPTED))
        status = pps_reader_next(reader, &entry); /* without the key there are no entries */
    if (status == PPS_ERROR_MEMORY)
        fatal_out_of_memory();
    pps_reader_free(reader);
    pps_options_free(options);
    return status == PPS_END;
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
    return open_file(&file, path) && close_file(&file, peek(file.stream, NULL, false).is_encrypted);
}

bool peek_has_snapshots(const struct arguments *arguments, const char *path)
{
    struct descriptor_stream file;
    return open_file(&file, path) &&
           close_file(&file, peek_inside(arguments, file.stream).snapshots > 0);
}

bool peek_forbids_replacing(const struct arguments *arguments, const char *path, const char *advice)
{
    struct descriptor_stream file;
    return open_file(&file, path) &&
           close_file(&file, peek_stream_forbids_replacing(arguments, path, file.stream, advice));
}
