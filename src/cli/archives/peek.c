#include "cli/archives/peek.h"

#include "cli/archives/folder.h"
#include "cli/options/encryption.h"
#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "disk/common/descriptor.h"
#include "disk/files/locked_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum depth {
    DEPTH_ENCRYPTION,
    DEPTH_SNAPSHOTS,
    DEPTH_ENTRIES
};

struct findings {
    bool is_encrypted;
    bool is_undecryptable;
    size_t snapshots;
    char obstacle[256]; /* why the archive is not known to be a plain one, or empty */
};

static void note_obstacle(struct findings *found, const pps_reader *reader, pps_status status)
{
    if (status == PPS_ERROR_MEMORY)
        fatal_out_of_memory();
    const char *text = pps_reader_message(reader);
    snprintf(found->obstacle, sizeof found->obstacle, "%s",
             *text ? text : pps_status_message(status));
}

/* An archive has entries or snapshots, never both, so one entry outweighs any damage. What a later
 * release has added may be anywhere, and is only found by going to the end. */
static void pass_entries(struct findings *found, pps_reader *reader)
{
    bool has_entry = false;
    pps_status status;
    do {
        const pps_entry *entry;
        status = pps_reader_next(reader, &entry);
        const bool is_damage = status_is_loss(status);
        if (status == PPS_OK) {
            has_entry = true;
            found->obstacle[0] = '\0';
        } else if (status != PPS_END && !(has_entry && (is_damage || status == PPS_ERROR_LIMIT))) {
            note_obstacle(found, reader, status);
        }
    } while (status == PPS_OK || status == PPS_ERROR_DAMAGED);
}

static struct findings peek(pps_stream *stream, const pps_options *options, enum depth depth)
{
    struct findings found = {0};
    pps_reader *reader = allocated(pps_reader_new(stream, options));
    pps_status status = pps_reader_unlock(reader);
    found.is_encrypted = pps_reader_total(reader, PPS_TOTAL_ENCRYPTED);
    found.is_undecryptable = found.is_encrypted && status != PPS_OK;
    if (status == PPS_OK && depth >= DEPTH_SNAPSHOTS)
        status = pps_reader_snapshots(reader, &found.snapshots);
    if (status != PPS_OK)
        note_obstacle(&found, reader, status);
    else if (found.snapshots == 0 && depth == DEPTH_ENTRIES)
        pass_entries(&found, reader);
    pps_reader_free(reader);
    return found;
}

/* The first look is without a passphrase, since a reader with one refuses a plain archive. */
static struct findings peek_inside(const struct arguments *arguments, pps_stream *stream,
                                   enum depth depth)
{
    const struct findings found = peek(stream, NULL, depth);
    return found.is_encrypted && !encryption_is_keyless() ? peek(stream, arguments->options, depth)
                                                          : found;
}

static void report_unreadable(const char *path, const char *cause)
{
    message(SEVERITY_ERROR, path,
            "cannot be read, so it may hold snapshots (%s); name another file, or overwrite it "
            "with --force",
            cause);
}

bool peek_stream_forbids_replacing(const struct arguments *arguments, const char *path,
                                   pps_stream *stream, const char *advice)
{
    /* --force does not say that an unencrypted archive is wanted. */
    if (encryption_is_off_by_default(arguments) &&
        peek(stream, NULL, DEPTH_ENCRYPTION).is_encrypted) {
        message(SEVERITY_ERROR, path,
                "is encrypted, and its replacement would not be; use --encrypt, or else "
                "--no-encrypt");
        return true;
    }
    if (arguments->given[OPTION_FORCE])
        return false;
    /* Typing create for snapshot would cost the whole history. */
    const struct findings found = peek_inside(arguments, stream, DEPTH_ENTRIES);
    if (found.snapshots > 0)
        message(SEVERITY_ERROR, path,
                "holds snapshots, which would be lost; %s, or overwrite them with --force", advice);
    else if (found.is_undecryptable)
        message(SEVERITY_ERROR, path,
                "is encrypted and could not be opened, so it may hold snapshots; name its "
                "passphrase with --passphrase-file, or overwrite it with --force");
    else if (*found.obstacle)
        report_unreadable(path, found.obstacle);
    else
        return false;
    return true;
}

bool peek_stream_has_snapshots(const struct arguments *arguments, pps_stream *stream)
{
    return peek_inside(arguments, stream, DEPTH_SNAPSHOTS).snapshots > 0;
}

bool peek_stream_is_encrypted(pps_stream *stream)
{
    return peek(stream, NULL, DEPTH_ENCRYPTION).is_encrypted;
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
    int fd = locked_file_open(path, O_RDONLY | O_NONBLOCK);
    if (fd >= 0 && !descriptor_stream_open(file, fd))
        fatal_out_of_memory();
    return fd >= 0;
}

/* Passes `answer` on. */
static bool close_file(struct descriptor_stream *file, bool answer)
{
    descriptor_stream_close(file);
    close(file->tail.fd);
    return answer;
}

bool peek_is_encrypted(const char *path)
{
    if (is_folder_archive(path))
        return peek_stream_is_encrypted(folder_stream(path));
    struct descriptor_stream file;
    return open_file(&file, path) && close_file(&file, peek_stream_is_encrypted(file.stream));
}

bool peek_has_snapshots(const struct arguments *arguments, const char *path)
{
    struct descriptor_stream file;
    return open_file(&file, path) &&
           close_file(&file, peek_stream_has_snapshots(arguments, file.stream));
}

bool peek_forbids_replacing(const struct arguments *arguments, const char *path, const char *advice)
{
    struct descriptor_stream file;
    if (open_file(&file, path))
        return close_file(&file,
                          peek_stream_forbids_replacing(arguments, path, file.stream, advice));
    if (arguments->given[OPTION_FORCE])
        return false;
    report_unreadable(path, strerror(errno));
    return true;
}
