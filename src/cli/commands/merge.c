#include "archive/api/program.h"
#include "cli/archives/folder.h"
#include "cli/archives/lock.h"
#include "cli/archives/pass.h"
#include "cli/archives/peek.h"
#include "cli/archives/rewrite.h"
#include "cli/commands/commands.h"
#include "cli/output/message.h"
#include "cli/output/progress.h"

#include <unistd.h>

/* An archive of snapshots can be copied, but only alone. */
static void refuse_snapshots(const struct arguments *arguments, const archive_names *inputs)
{
    for (size_t i = 0; inputs->count > 1 && i < inputs->count; i++) {
        const char *path = inputs->items[i];
        if (is_folder_archive(path) ||
            (!is_standard_stream(path) && atomic_file_would_replace(path) &&
             peek_has_snapshots(arguments, path)))
            fatal(path, "holds snapshots, which cannot be joined with another archive; extract "
                        "what you need, and record it with 'pps snapshot'");
    }
}

/* One encrypted input makes the output encrypted, so its passphrase is needed first. */
static void unlock_inputs(const struct arguments *arguments, const archive_names *inputs)
{
    for (size_t i = 0; i < inputs->count; i++) {
        const char *path = inputs->items[i];
        if (!(atomic_file_would_replace(path) || is_folder_archive(path)) ||
            !peek_is_encrypted(path))
            continue;
        struct source source;
        source_open(&source, arguments, path, SOURCE_ONE_PASS);
        source_read(&source);
        source_unlock(&source);
        source_close(&source);
    }
}

void command_merge(const struct arguments *arguments)
{
    const char *path = arguments->named[0];
    archive_names inputs = volumes_name_once(NULL, arguments);
    if (is_folder_archive(path) && pps_stream_holds_archive(folder_stream(path)))
        fatal(path, "is a folder archive already; name a new folder, or copy the files of one "
                    "folder archive into the other");
    unlock_inputs(arguments, &inputs);
    refuse_snapshots(arguments, &inputs);
    /* Unlike a replacement, adding to an input needs --force where there are no locks. */
    if (!arguments->given[OPTION_VOLUME_SIZE] && !is_standard_stream(path) &&
        target_is_input(arguments, path))
        close(lock_archive(arguments));
    struct target target;
    target_open(&target, arguments, path, TARGET_PPS);
    progress_start(target.reporter.archive, true,
                   (struct progress_total){.packed = operands_size(arguments)});
    target_write(&target);
    bool copied = true;
    for (size_t i = 0; i < inputs.count && copied; i++) {
        struct source source;
        source_open(&source, arguments, inputs.items[i], SOURCE_ONE_PASS);
        copied = copy_archive(&target, &source, (struct selection){0});
        source_close(&source);
    }
    if (copied && !message_failed())
        target_finish(&target);
    target_close(&target);
    ARRAY_FREE(&inputs);
}
