#include "cli/source.h"

#include "cli/allocate.h"
#include "cli/message.h"
#include "cli/progress.h"
#include "cli/quantity.h"
#include "disk/entry.h"
#include "disk/temporary.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static void check(const struct source *source, const char *action, int error)
{
    if (error)
        fatal(source->reporter.archive, "cannot %s: %s", action, strerror(error));
}

static void replace_by_copy(struct source *source)
{
    static const char action[] = "make a copy in TMPDIR";
    int copy = -1;
    check(source, action, temporary_scratch(&copy));
    check(source, action, descriptor_write(copy, source->head.bytes, source->head.size));
    uint8_t bytes[1 << 16];
    for (size_t size = sizeof bytes; size == sizeof bytes;) {
        check(source, "read", descriptor_read(source->fd, bytes, sizeof bytes, &size));
        check(source, action, descriptor_write(copy, bytes, size));
    }
    check(source, action, lseek(copy, 0, SEEK_SET) != 0 ? errno : 0);
    close(source->fd);
    source->fd = copy;
    source->seeks = true;
}

static int read_pipe(void *context, void *data, size_t size, size_t *delivered)
{
    struct source *source = context;
    if (source->head.replayed < source->head.size)
        return head_replay(&source->head, data, size, delivered);
    return descriptor_read(source->fd, data, size, delivered);
}

static void read_head(struct source *source, bool may_seek)
{
    struct head *head = &source->head;
    off_t start = lseek(source->fd, 0, SEEK_CUR);
    source->seeks = may_seek && start >= 0;
    head->replayed = 0;
    check(source, "read",
          source->seeks
              ? descriptor_read_at(source->fd, head->bytes, sizeof head->bytes, (uint64_t)start,
                                   &head->size)
              : descriptor_read(source->fd, head->bytes, sizeof head->bytes, &head->size));
}

void source_adopt(struct source *source, const struct arguments *arguments, const char *path,
                  int fd, enum source_needs needs)
{
    *source = (struct source){.fd = fd};
    reporter_init(&source->reporter, arguments, input_name(path));
    if (isatty(fd))
        fatal(NULL, "will not read an archive from a terminal; %s",
              option_table[OPTION_FILE].commands & COMMAND_BIT(arguments->command)
                  ? "name a file, as in -f ARCHIVE"
                  : "name a file");
    read_head(source, !(needs & SOURCE_SERIES));
    const char *kind = recognise_foreign(&source->head);
    if (kind && !(needs & SOURCE_ANY_CONTENTS))
        fatal(input_name(path),
              "this is %s, not a .pps archive; 'pps import OUT.pps %s' converts it", kind, path);
    if (!source->seeks && (needs & SOURCE_SEEKS))
        replace_by_copy(source);

    source->size = input_size(source->fd);
    if (source->seeks && !descriptor_stream_open(&source->file, source->fd))
        fatal_out_of_memory();
    source->stream = source->seeks ? source->file.stream
                                   : allocated(pps_stream_new(source, read_pipe, NULL, NULL));
}

void source_open(struct source *source, const struct arguments *arguments, const char *path,
                 enum source_needs needs)
{
    source_adopt(source, arguments, path, input_descriptor(path), needs);
}

int source_close(struct source *source)
{
    pps_reader_free(source->reader);
    if (source->seeks)
        descriptor_stream_close(&source->file);
    else
        pps_stream_free(source->stream);
    return close(source->fd) == 0 ? 0 : errno;
}

bool source_continues(struct source *source)
{
    if (source->head.replayed == source->head.size)
        read_head(source, false);
    return source->head.size > 0;
}

pps_stream *source_rewind(struct source *source)
{
    pps_reader_free(source->reader);
    source->reader = NULL;
    if (source->seeks)
        check(source, "seek", lseek(source->fd, source->file.start, SEEK_SET) < 0 ? errno : 0);
    return source->stream;
}

pps_reader *source_read(struct source *source)
{
    pps_stream *stream = source_rewind(source);
    source->reader = allocated(pps_reader_new(stream, source->reporter.arguments->options));
    return source->reader;
}

pps_reader *source_read_with_progress(struct source *source)
{
    progress_start(source->reporter.archive, false,
                   (struct progress_total){.packed = source->size});
    return source_read(source);
}

pps_status source_report(const struct source *source, const pps_entry *entry, pps_status status)
{
    observer_reader(&source->reporter.observer, source->reader, entry_path(entry), status);
    return status == PPS_ERROR_DAMAGED || status == PPS_ERROR_TRUNCATED ? PPS_OK : status;
}

pps_status source_skip(const struct source *source, const pps_entry *entry)
{
    return source_report(source, entry, pps_reader_skip(source->reader));
}

void source_note_unfinished(const struct source *source)
{
    uint64_t size = pps_reader_total(source->reader, PPS_TOTAL_UNFINISHED);
    if (size > 0)
        message(SEVERITY_NOTE, source->reporter.archive,
                "ignoring %s from an append that has not finished", format_size(size).text);
}

void source_advise_repair(const struct source *source)
{
    const char *path = source->reporter.arguments->named[0];
    struct stat status;
    if (source->reporter.met_damage && !is_standard_stream(path) && stat(path, &status) == 0 &&
        S_ISREG(status.st_mode))
        message(SEVERITY_NOTE, NULL, "'pps repair %s OUT' may mend the archive", path);
}
