#include "cli/archives/rewrite.h"

#include "cli/archives/lock.h"
#include "cli/archives/pass.h"
#include "cli/output/progress.h"

void rewrite_open(struct rewrite *rewrite, const struct arguments *arguments)
{
    const char *path = arguments->named[0];
    if (!source_try_folder(&rewrite->source, arguments, path))
        source_adopt(&rewrite->source, arguments, path,
                     is_standard_stream(path) ? input_descriptor(path) : lock_archive(arguments),
                     SOURCE_SEEKS);
    rewrite->source.concern = CONCERN_REWRITING;
    source_read(&rewrite->source);
    rewrite->is_encrypted = source_unlock(&rewrite->source);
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

static pps_writer *begin(struct rewrite *rewrite)
{
    progress_start(rewrite->target.reporter.archive, true,
                   (struct progress_total){.packed = rewrite->source.size});
    return target_write(&rewrite->target);
}

void rewrite_run(struct rewrite *rewrite, struct selection kept)
{
    begin(rewrite);
    if (copy_archive(&rewrite->target, &rewrite->source, kept))
        target_finish(&rewrite->target);
}

void rewrite_sealed(struct rewrite *rewrite, const char *passphrase, size_t size)
{
    pps_status status =
        pps_writer_rekey(begin(rewrite), source_rewind(&rewrite->source), passphrase, size);
    report_copying(&rewrite->target, &rewrite->source, status);
    if (status == PPS_OK)
        target_finish(&rewrite->target);
}

void rewrite_close(struct rewrite *rewrite)
{
    target_close(&rewrite->target);
    source_close(&rewrite->source);
}
