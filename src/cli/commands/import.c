#include "interop/import/import.h"
#include "cli/archives/source.h"
#include "cli/archives/target.h"
#include "cli/commands/commands.h"
#include "cli/output/message.h"
#include "cli/output/progress.h"
#include "cli/selection/members.h"

#include <unistd.h>

static int open_foreign(const char *path)
{
    int fd = input_descriptor(path);
    if (isatty(fd))
        fatal(NULL, "will not read an archive from a terminal");
    struct file_head head = {0};
    if (pps_descriptor_read_at(fd, head.bytes, sizeof head.bytes, 0, &head.size) == 0 &&
        recognise_pps(&head))
        fatal(input_name(path), "is a .pps archive already; usage: pps import OUT.pps IN");
    return fd;
}

void command_import(const struct arguments *arguments)
{
    int fd = open_foreign(arguments->named[1]);
    struct members *members = members_new(arguments);
    struct import_options options = {
        .name = input_name(arguments->named[1]),
        .charset = arguments->value[OPTION_CHARSET],
        .selection = members_selection(members),
        .joined = arguments->given[OPTION_IGNORE_ZEROS] > 0,
    };
    struct target target;
    const struct observer *observer = &target.reporter.observer;
    target_open(&target, arguments, arguments->named[0], TARGET_PPS);
    progress_start(target.reporter.archive, true, (struct progress_total){0});
    if (observer_status(observer, NULL, import_prepare(arguments->options)) == PPS_OK &&
        import_archive(fd, target_write(&target), &options, observer) == PPS_OK) {
        members_report_unmatched(members, NULL);
        if (!message_failed())
            target_finish(&target);
    }
    target_close(&target);
    members_free(members);
    close(fd);
}
