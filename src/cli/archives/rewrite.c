#include "cli/archives/rewrite.h"

#include "cli/archives/lock.h"
#include "cli/output/progress.h"

void rewrite_open(struct rewrite *rewrite, const struct arguments *arguments)
{
    const char *path = arguments->named[0];
    int fd = is_standard_stream(path) ? input_descriptor(path) : lock_archive(arguments);
    source_adopt(&rewrite->source, arguments, path, fd, SOURCE_SEEKS);
    target_open(&rewrite->target, arguments, path, TARGET_REWRITTEN);
}

void report_copying(const struct target *target, const struct source *source, pps_status status)
{
    const struct reporter *blamed = status == PPS_ERROR_IO ? &target->reporter : &source->reporter;
    observer_writer(&blamed->observer, target->writer, status);
}

bool copy_archive(struct target *target, struct source *source, struct selection kept)
{
    pps_status status =
        pps_writer_copy(target->writer, source_rewind(source), kept.select, kept.context);
    report_copying(target, source, status);
    return status == PPS_OK;
}

void rewrite_run(struct rewrite *rewrite, struct selection kept)
{
    struct target *target = &rewrite->target;
    progress_start(target->reporter.archive, true,
                   (struct progress_total){.packed = rewrite->source.size});
    target_write(target);
    if (copy_archive(target, &rewrite->source, kept))
        target_finish(target);
}

void rewrite_close(struct rewrite *rewrite)
{
    target_close(&rewrite->target);
    source_close(&rewrite->source);
}
