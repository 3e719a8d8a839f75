#include "archive/api/program.h"
#include "cli/archives/fingerprint.h"
#include "cli/archives/folder.h"
#include "cli/archives/pass.h"
#include "cli/archives/recode.h"
#include "cli/archives/rewrite.h"
#include "cli/commands/commands.h"
#include "cli/options/settings.h"
#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "cli/output/progress.h"
#include "util/numbers.h"

#include <stdlib.h>
#include <string.h>

/* The reader gets half, or up to three quarters where its blocks need that. */
static uint64_t memory_for_reading(const struct source *source)
{
    const uint64_t limit = source->reporter.arguments->number[OPTION_MEMORY];
    const uint64_t need = pps_reader_total(source->reader, PPS_TOTAL_MEMORY);
    return max_u64(limit - limit / 2, min_u64(need, limit - limit / 4));
}

/* The source's reader has been through the archive. */
static bool write_anew(struct rewrite *rewrite, const struct fingerprint *old)
{
    struct source *source = &rewrite->source;
    const struct arguments *arguments = source->reporter.arguments;
    pps_options *options = arguments->options;
    if (!arguments->given[OPTION_RECOVERY])
        settings_set(options, PPS_OPTION_RECOVERY,
                     pps_reader_total(source->reader, PPS_TOTAL_RECOVERY));
    settings_set(options, PPS_OPTION_DUPLICATES, old->has_originals);
    const uint64_t limit = arguments->number[OPTION_MEMORY], reading = memory_for_reading(source);
    settings_set(options, PPS_OPTION_MEMORY, reading);
    pps_stream *stream = source_rewind(source);
    source->reader = allocated(pps_reader_new(stream, options));
    settings_set(options, PPS_OPTION_MEMORY, max_u64(limit - reading, 1));
    /* The bar follows the writer alone. */
    settings_follow_progress(options);
    progress_start(rewrite->target.reporter.archive, true,
                   (struct progress_total){.contents = old->contents});
    const bool is_written = recode_archive(source, &rewrite->target) &&
                            finish_writer(rewrite->target.writer, &rewrite->target.reporter);
    source_rewind(source);
    settings_set(options, PPS_OPTION_MEMORY, limit);
    return is_written;
}

/* Its contents must decode to their CRCs, and those with all else must be the old archive's. */
static bool holds_the_same(struct target *target, const struct fingerprint *old)
{
    if (!target_read_back(target))
        return false;
    pps_options *options = target->reporter.arguments->options;
    settings_set(options, PPS_OPTION_CHECK, 0);
    pps_reader *reader = allocated(pps_reader_new(target_stream(target), options));
    struct fingerprint new;
    const bool is_same =
        fingerprint_take(&new, reader, &target->reporter.observer) && key_equals(new.key, old->key);
    pps_reader_free(reader);
    if (!is_same)
        message(SEVERITY_ERROR, target->reporter.archive,
                "what was written differs from the archive, and is discarded");
    return is_same;
}

static void repack(struct rewrite *rewrite)
{
    struct source *source = &rewrite->source;
    pps_options_set_progress(source->reporter.arguments->options, NULL, NULL);
    struct fingerprint old;
    /* Standard output cannot be read back, and replaces nothing. */
    if (fingerprint_take(&old, source_read(source), &source->reporter.observer) &&
        !message_failed() && write_anew(rewrite, &old) &&
        (is_standard_stream(source->path) || holds_the_same(&rewrite->target, &old)) &&
        !message_failed())
        target_commit(&rewrite->target);
    source_advise_repair(source);
    rewrite_close(rewrite);
}

/* `length` is that of the set's name. The volumes keep their size unless another is given. */
static void repack_volumes(const struct arguments *given, size_t length)
{
    const char *path = given->named[0];
    if (volumes_refuse_other_name(path))
        give_up();
    struct arguments arguments = *given;
    if (!given->given[OPTION_VOLUME_SIZE]) {
        struct volume_set set;
        volume_set_open(&set, path, length, 0);
        arguments.given[OPTION_VOLUME_SIZE] = 1;
        arguments.number[OPTION_VOLUME_SIZE] = max_u64(set.table.volume_size, 1);
        volume_set_close(&set);
    }
    char *name = allocated(strndup(path, length));
    struct rewrite rewrite;
    target_open(&rewrite.target, &arguments, name, TARGET_REWRITTEN);
    source_open(&rewrite.source, &arguments, path, SOURCE_SEEKS);
    repack(&rewrite);
    free(name);
}

/* The stored bytes keep their addresses, so no snapshot changes, and nothing is unwrapped anew. */
static void repack_folder(const struct arguments *arguments)
{
    struct target target;
    target_open(&target, arguments, arguments->named[0], TARGET_REWRITTEN);
    progress_start(target.reporter.archive, true, (struct progress_total){0});
    pps_writer *writer = target_write(&target);
    if (observer_writer(&target.reporter.observer, writer, pps_writer_recode_folder(writer)) ==
        PPS_OK)
        target_finish(&target);
    target_close(&target);
}

void command_repack(const struct arguments *arguments)
{
    const char *path = arguments->named[0];
    if (is_folder_archive(path)) {
        repack_folder(arguments);
        return;
    }
    size_t length;
    if (is_volume(path, &length)) {
        repack_volumes(arguments, length);
        return;
    }
    if (arguments->given[OPTION_VOLUME_SIZE])
        fatal(input_name(path), "is not a set of volumes; 'pps merge --volume-size' cuts a copy "
                                "into volumes");
    struct rewrite rewrite;
    rewrite_open(&rewrite, arguments);
    repack(&rewrite);
}
