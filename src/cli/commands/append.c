/* append, and update, which is append for what has changed. */
#include "cli/archives/growth.h"
#include "cli/archives/snapshots.h"
#include "cli/commands/commands.h"
#include "cli/output/message.h"

static void refuse_snapshots(struct source *archive)
{
    if (snapshots_are_in(archive->path))
        fatal(archive->path,
              "holds snapshots, each of which is a whole tree; add another with 'pps snapshot'");
}

static void add(const struct arguments *arguments, bool only_newer)
{
    growth_run(arguments, &(struct growth){.check = refuse_snapshots,
                                           .new_writer = growth_plain_writer,
                                           .only_newer = only_newer});
}

void command_append(const struct arguments *arguments)
{
    add(arguments, false);
}

void command_update(const struct arguments *arguments)
{
    add(arguments, true);
}
