#include "cli/commands/commands.h"
#include "cli/output/message.h"

#ifdef HAVE_FUSE

#include "cli/archives/pass.h"
#include "cli/archives/ranges.h"
#include "cli/archives/snapshots.h"
#include "cli/mount/mount_point.h"
#include "cli/mount/session.h"

static bool is_empty(const pps_reader *reader)
{
    uint32_t cursor = 0;
    struct pps_child child;
    return !pps_reader_next_child(reader, pps_reader_root(reader, 0), &cursor, &child);
}

/* What damage has left can still be mounted. Returns the number of snapshots to show. */
static size_t read_names(struct source *source)
{
    source->concern = source->snapshot ? CONCERN_ONE_SNAPSHOT : CONCERN_ALL_SNAPSHOTS;
    pps_reader *reader = source_read(source);
    source_unlock(source);
    const size_t snapshots = source->snapshot ? 0 : snapshots_count(source);
    if (snapshots > 0)
        snapshots_choose_all(source);
    pps_status status;
    do
        status =
            observer_reader(&source->reporter.observer, reader, NULL, pps_reader_index(reader));
    while (status_is_loss(status));
    source_advise_repair(source);
    if (status != PPS_OK || (message_failed() && snapshots == 0 && is_empty(reader)))
        give_up();
    return snapshots;
}

void command_mount(const struct arguments *arguments)
{
    const char *archive = arguments->named[0];
    char *mount_point = mount_point_check(arguments->named[1], archive);
    struct source source;
    pps_options_set_progress(arguments->options, NULL, NULL);
    source_open(&source, arguments, archive, SOURCE_SEEKS);
    const size_t snapshots = read_names(&source);
    struct mounted_tree *tree =
        mounted_tree_new(source.reader, snapshots, arguments->given[OPTION_NUMERIC_OWNER]);
    struct stat file;
    const bool is_one_file = fstat(source.fd, &file) == 0 && !S_ISDIR(file.st_mode);
    session_run(
        tree, &(struct session_settings){.archive = archive,
                                         .mount_point = mount_point,
                                         .read_ahead = ranges_read_ahead(arguments),
                                         .stays_in_foreground = arguments->given[OPTION_FOREGROUND],
                                         .needs_working_folder = !is_one_file && *archive != '/'});
    mounted_tree_free(tree);
    source_close(&source);
    free(mount_point);
}

#else

void command_mount(const struct arguments *arguments)
{
    (void)arguments;
    fatal(NULL, "mount is left out of this build; on Debian, install libfuse3-dev and fuse3, and "
                "build pps again");
}

#endif
