/* The filter that stands in for gzip. Each file becomes, or is read as, a stream of its own. */
#include "cli/archives/pass.h"
#include "cli/archives/stdout_sink.h"
#include "cli/archives/target.h"
#include "cli/commands/commands.h"
#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "cli/output/progress.h"
#include "cli/output/signals.h"
#include "disk/common/entry_access.h"
#include "disk/scan/piped.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

/* A pps_write_fn for standard output, under --max-output. */
static int write_within(void *allowance, const void *data, size_t size)
{
    uint64_t *left = allowance;
    if (size > *left)
        fatal("standard output", "would pass the limit on output that --max-output sets");
    *left -= size;
    return pps_descriptor_write(STDOUT_FILENO, data, size);
}

/* False where the stream was broken off, which would hide any that followed it. */
static bool compress_file(const struct arguments *arguments, const char *path, int fd,
                          uint64_t *allowance)
{
    struct target target;
    target_open(&target, arguments, "-", TARGET_PPS);
    pps_stream *limited = NULL;
    if (arguments->given[OPTION_MAX_OUTPUT]) {
        limited = allocated(pps_stream_new(allowance, NULL, write_within, NULL));
        target.writer = allocated(pps_writer_new(limited, arguments->options));
    } else {
        target_write(&target);
    }
    const char *slash = strrchr(path, '/');
    const char *member = is_standard_stream(path) ? "stdin" : slash && slash[1] ? slash + 1 : path;
    progress_start(input_name(path), true, (struct progress_total){.contents = input_size(fd)});
    bool whole = piped_write(fd, member, target.writer, &target.reporter.observer) == PPS_OK &&
                 target_finish(&target);
    progress_finish(whole);
    close(fd);
    target_close(&target);
    pps_stream_free(limited);
    return whole;
}

/* A failure of the output ends the program, since every later file would meet it too. */
static void deliver(struct stdout_sink *sink, const void *data, uint64_t size)
{
    const struct reporter *reporter = &sink->source->reporter;
    if (visit_spend(&sink->allowance, size, NULL, &reporter->observer))
        give_up();
    while (size > 0 && !reporter->arguments->given[OPTION_TEST]) {
        size_t step = data ? (size_t)size : at_most(size, ZEROS_SIZE);
        int error = pps_descriptor_write(STDOUT_FILENO, data ? data : entry_zeros(), step);
        if (error)
            fatal("standard output", "cannot write: %s", strerror(error));
        size -= step;
    }
}

static pps_status expand_piece(void *sink, uint64_t offset, const void *data, uint64_t size)
{
    (void)offset;
    deliver(sink, data, size);
    return PPS_OK;
}

static pps_status expand_entry(void *sink, const pps_entry *entry)
{
    const struct stdout_sink *self = sink;
    const struct source *source = self->source;
    const struct observer *observer = &source->reporter.observer;
    observer_started(observer, entry);
    if (entry_has_contents(entry) && visit_check_allowance(self->allowance, entry, observer))
        give_up();
    return entry_has_contents(entry)
               ? visit_contents(source->reader, entry, expand_piece, sink, observer)
               : PPS_OK;
}

static void expand_streams(struct stdout_sink *sink)
{
    struct source *source = sink->source;
    while (visit_entries(source->reader, (struct selection){0}, expand_entry, sink,
                         &source->reporter.observer) == PPS_OK &&
           source_next_archive(source)) {
        progress_next_archive();
        pps_reader_expect(source_read(source), NULL, NULL);
    }
    source_note_unfinished(source);
}

/* As with zcat -f, what is not compressed goes through unchanged. */
static void pass_through(struct stdout_sink *sink)
{
    struct source *source = sink->source;
    uint8_t piece[1 << 16];
    size_t size = source->head.size;
    memcpy(piece, source->head.bytes, size);
    for (bool ended = size < sizeof source->head.bytes;; ended = size < sizeof piece) {
        deliver(sink, piece, size);
        if (ended)
            return;
        int error = pps_descriptor_read(source->fd, piece, sizeof piece, &size);
        if (error) {
            message_errno(source->reporter.archive, "read", error);
            return;
        }
    }
}

static void expand_source(struct source *source, uint64_t *allowance)
{
    const struct arguments *arguments = source->reporter.arguments;
    const char *path = source->path;
    struct stdout_sink sink = stdout_sink_start(source, (struct selection){0});
    sink.allowance = *allowance;
    const char *kind = recognise_foreign(&source->head);
    if (arguments->given[OPTION_FORCE] && !arguments->given[OPTION_TEST] && !source->volumes &&
        !recognise_pps(&source->head))
        pass_through(&sink);
    else if (kind)
        message(SEVERITY_ERROR, input_name(path),
                "this is %s, not a .pps archive; 'pps import OUT.pps %s' converts it", kind, path);
    else
        expand_streams(&sink);
    *allowance = sink.allowance;
    progress_finish(!message_failed());
    source_close(source);
}

/* Returns -1 after reporting an error. */
static int open_operand(const char *path)
{
    struct stat input, output;
    int fd = input_try(path);
    if (fd < 0 || fstat(fd, &input) != 0)
        message_errno(input_name(path), "open", errno);
    else if (S_ISDIR(input.st_mode))
        message(SEVERITY_ERROR, input_name(path), "cannot read: %s; 'pps create' packs folders",
                strerror(EISDIR));
    else if (S_ISREG(input.st_mode) && fstat(STDOUT_FILENO, &output) == 0 &&
             is_same_file(&input, &output))
        message(SEVERITY_ERROR, input_name(path), "is standard output too, and so is left out");
    else
        return fd;
    if (fd >= 0)
        close(fd);
    return -1;
}

static void expand_file(const struct arguments *arguments, const char *path, uint64_t *allowance)
{
    const enum source_needs needs = SOURCE_SERIES | SOURCE_ANY_CONTENTS;
    struct source source;
    if (volumes_refuse_other_name(path))
        return;
    if (!source_try_volumes(&source, arguments, path, needs)) {
        int fd = open_operand(path);
        if (fd < 0)
            return;
        source_adopt(&source, arguments, path, fd, needs);
    }
    expand_source(&source, allowance);
}

void command_compress(const struct arguments *arguments)
{
    bool expanding = arguments->given[OPTION_DECOMPRESS] || arguments->given[OPTION_TEST];
    uint64_t allowance = arguments_max_output(arguments);
    signals_allow_closed_pipe();
    if (arguments->given[OPTION_TEST])
        pps_options_set(arguments->options, PPS_OPTION_CHECK, 1);
    if (expanding) {
        archive_names names = volumes_name_once(arguments->operands.count ? NULL : "-", arguments);
        for (size_t i = 0; i < names.count; i++)
            expand_file(arguments, names.items[i], &allowance);
        ARRAY_FREE(&names);
        return;
    }
    for (size_t i = 0; i == 0 || i < arguments->operands.count; i++) {
        const char *path = arguments->operands.count > 0 ? arguments->operands.items[i].text : "-";
        int fd = open_operand(path);
        if (fd >= 0 && !compress_file(arguments, path, fd, &allowance))
            return;
    }
}
