#include "cli/archives/check.h"
#include "cli/commands/commands.h"
#include "cli/output/message.h"
#include "cli/output/progress.h"

#include <errno.h>

/* False after a report. */
static bool try_open(struct source *source, const struct arguments *arguments, const char *path)
{
    if (source_try_folder(source, arguments, path))
        return true;
    if (volumes_refuse_other_name(path))
        return false;
    if (source_try_volumes(source, arguments, path, SOURCE_SERIES))
        return true;
    int fd = input_try(path);
    if (fd < 0)
        message_errno(input_name(path), "open", errno);
    return fd >= 0 && source_try(source, arguments, path, fd, SOURCE_SERIES);
}

static void verify(const struct arguments *arguments, const char *path)
{
    struct source source;
    if (!try_open(&source, arguments, path))
        return;
    bool sound = check_archive(&source, !arguments->given[OPTION_QUICK]);
    /* Messages about entries do not say which archive holds them. */
    if (arguments->operands.count > 0) {
        progress_finish(sound);
        if (!sound)
            message(SEVERITY_ERROR, input_name(path), "has failed the check");
        else if (arguments->given[OPTION_VERBOSE])
            message(SEVERITY_NOTE, input_name(path), "is sound");
    }
    source_advise_repair(&source);
    source_close(&source);
}

void command_verify(const struct arguments *arguments)
{
    archive_names names = volumes_name_once(arguments->named[0], arguments);
    for (size_t i = 0; i < names.count; i++)
        verify(arguments, names.items[i]);
    ARRAY_FREE(&names);
}
