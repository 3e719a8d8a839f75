#include "cli/archives/target.h"
#include "cli/commands/commands.h"
#include "cli/selection/gather.h"

void command_create(const struct arguments *arguments)
{
    const char *path = arguments->named[0];
    struct target target;
    struct gathering gathering;
    target_open(&target, arguments, path, TARGET_PPS);
    if (gather(&gathering, &target.reporter, path, atomic_file_fd(target.output), NULL) &&
        scan_write(gathering.scan, target_write(&target)) == PPS_OK && target_finish(&target))
        gathering_remove_files(&gathering, arguments);
    gathering_free(&gathering);
    target_close(&target);
}
