#include "cli/options/date_option.h"

#include "cli/options/date.h"
#include "cli/output/message.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>

struct timespec date_option(const struct arguments *arguments, enum option option)
{
    const char *text = arguments->value[option], *name = option_table[option].name;
    if (*text == '/' || *text == '.') {
        struct stat status;
        int flags = arguments->given[OPTION_DEREFERENCE] ? 0 : AT_SYMLINK_NOFOLLOW;
        if (fstatat(AT_FDCWD, text, &status, flags) != 0)
            fatal(text, "cannot read its time for --%s: %s", name, strerror(errno));
        return status.st_mtim;
    }
    struct timespec now, date;
    clock_gettime(CLOCK_REALTIME, &now);
    if (!date_parse(text, now, &date))
        fatal(NULL,
              "--%s: '%s' is no date that pps knows; write it like '2024-03-01 12:00 +0100', "
              "@SECONDS or '2 days ago', or name a file with a leading / or ./",
              name, text);
    return date;
}

struct age_limit date_option_age_limit(const struct arguments *arguments)
{
    const unsigned *given = arguments->given;
    if (given[OPTION_NEWER] + given[OPTION_NEWER_MTIME] > 1)
        fatal(NULL, "more than one date to be newer than; give --newer or --newer-mtime once");
    if (given[OPTION_NEWER])
        return (struct age_limit){AGE_CHANGED, date_option(arguments, OPTION_NEWER)};
    if (given[OPTION_NEWER_MTIME])
        return (struct age_limit){AGE_MODIFIED, date_option(arguments, OPTION_NEWER_MTIME)};
    return (struct age_limit){.test = AGE_ANY};
}
