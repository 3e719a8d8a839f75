#include "cli/allocate.h"
#include "cli/commands.h"
#include "cli/outflow.h"
#include "cli/progress.h"
#include "cli/series.h"
#include "cli/target.h"
#include "disk/piped.h"

#include <string.h>
#include <unistd.h>

static void compress_stream(const struct arguments *arguments, const char *path)
{
    struct target target;
    target_open(&target, arguments, "-", TARGET_PPS);
    int fd = input_descriptor(path);
    const char *slash = strrchr(path, '/');
    const char *member = is_standard_stream(path) ? "stdin" : slash && slash[1] ? slash + 1 : path;
    progress_start(input_name(path), true, (struct progress_total){.contents = input_size(fd)});
    if (piped_write(fd, member, target_write(&target), &target.reporter.observer) == PPS_OK)
        target_finish(&target);
    close(fd);
    target_close(&target);
}

static void expand_stream(const struct arguments *arguments, const char *path)
{
    const struct selection everything = {0};
    struct source source;
    source_open(&source, arguments, path, SOURCE_ONE_PASS);
    pps_stream *whole = source.stream;
    struct series series = series_start(whole);
    pps_stream *part = allocated(pps_stream_new(&series, series_read, NULL, NULL));
    source.stream = part;
    struct outflow outflow = outflow_start(&source, everything);
    while (visit_entries(source.reader, everything, outflow_write, &outflow,
                         &source.reporter.observer) == PPS_OK &&
           series_next(&series)) {
        pps_reader_free(source.reader);
        source.reader = allocated(pps_reader_new(part, arguments->options));
        pps_reader_expect(source.reader, NULL, NULL);
    }
    source_note_unfinished(&source);
    source.stream = whole;
    source_close(&source);
    pps_stream_free(part);
}

void command_compress(const struct arguments *arguments)
{
    const char *path = arguments->operand_count > 0 ? arguments->operands[0].text : "-";
    if (arguments->given[OPTION_DECOMPRESS])
        expand_stream(arguments, path);
    else
        compress_stream(arguments, path);
}
