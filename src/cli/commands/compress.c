#include "cli/commands.h"
#include "cli/outflow.h"
#include "cli/progress.h"
#include "cli/target.h"
#include "disk/piped.h"

#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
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
    pps_options_set(arguments->options, PPS_OPTION_EMBEDDED, 1);
    source_open(&source, arguments, path, SOURCE_SERIES);
    struct outflow outflow = outflow_start(&source, everything);
    char label[PATH_MAX];
    for (uint64_t number = 2; visit_entries(source.reader, everything, outflow_write, &outflow,
                                            &source.reporter.observer) == PPS_OK &&
                              source_continues(&source);
         number++) {
        /* Offsets in messages count from this archive's start. */
        snprintf(label, sizeof label, "%s, part %" PRIu64, input_name(path), number);
        source.reporter.archive = label;
        pps_reader_expect(source_read(&source), NULL, NULL);
    }
    source_note_unfinished(&source);
    source_close(&source);
}

void command_compress(const struct arguments *arguments)
{
    const char *path = arguments->operand_count > 0 ? arguments->operands[0].text : "-";
    if (arguments->given[OPTION_DECOMPRESS])
        expand_stream(arguments, path);
    else
        compress_stream(arguments, path);
}
