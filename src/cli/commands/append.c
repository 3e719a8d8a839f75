/* append, and update, which is append for what has changed. */
#include "cli/archives/growth.h"
#include "cli/archives/peek.h"
#include "cli/commands/commands.h"
#include "cli/output/allocate.h"
#include "cli/output/message.h"

static int discard(void *context, const void *data, size_t size)
{
    (void)context, (void)data, (void)size;
    return 0;
}

/* pps 1.0.0 must read the earlier entries too, which a trial copy finds out without decoding. */
static void require_compatible(struct source *archive)
{
    pps_stream *nowhere = allocated(pps_stream_new(NULL, NULL, discard, NULL));
    pps_writer *writer = allocated(pps_writer_new(nowhere, archive->reporter.arguments->options));
    pps_status status = pps_writer_copy(writer, source_rewind(archive), NULL, NULL);
    observer_writer(&archive->reporter.observer, writer,
                    status ? status : pps_writer_finish(writer));
    pps_writer_free(writer);
    pps_stream_free(nowhere);
}

static void check_archive_kind(struct source *archive)
{
    if (peek_stream_has_snapshots(archive->reporter.arguments, source_rewind(archive)))
        fatal(archive->path,
              "holds snapshots, each of which is a whole tree; add another with 'pps snapshot'");
    if (archive->reporter.arguments->given[OPTION_COMPAT])
        require_compatible(archive);
}

void command_append(const struct arguments *arguments)
{
    growth_run(arguments,
               &(struct growth){.check = check_archive_kind, .new_writer = growth_plain_writer});
}

/* What sets it apart is in the gathering of its files. */
void command_update(const struct arguments *arguments)
{
    command_append(arguments);
}
