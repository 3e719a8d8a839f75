#include "cli/listing/reporter.h"

#include "cli/listing/listing.h"
#include "cli/output/message.h"
#include "cli/output/progress.h"
#include "disk/common/entry_access.h"

static void report(void *context, enum severity severity, const char *path, const char *cause)
{
    const struct reporter *self = context;
    message(severity, path ? path : self->archive, "%s", cause);
}

static void warn(void *context, enum warning kind, enum severity severity, const char *path,
                 const char *cause)
{
    const struct reporter *self = context;
    if (self->arguments->warnings & 1U << kind)
        report(context, severity, path, cause);
    else
        message_count(severity);
}

static void start_entry(void *context, const pps_entry *entry)
{
    const struct reporter *self = context;
    progress_count_entry(entry_type(entry) == PPS_TYPE_FILE ? entry_size(entry) : 0);
    if (!self->arguments->given[OPTION_VERBOSE])
        return;
    progress_yield(self->names);
    if (self->arguments->given[OPTION_VERBOSE] > 1)
        listing_print_long(self->names, entry, self->arguments->given[OPTION_NUMERIC_OWNER]);
    else
        listing_print_name(self->names, entry);
}

static void note_damage(void *context)
{
    struct reporter *self = context;
    self->met_damage = true;
}

void reporter_init(struct reporter *self, const struct arguments *arguments, const char *archive)
{
    *self = (struct reporter){
        .observer = {.context = self,
                     .report = report,
                     .started = start_entry,
                     .damaged = note_damage,
                     .warn = warn},
        .arguments = arguments,
        .archive = archive,
        .names = arguments->given[OPTION_JSON] ? stderr : stdout,
    };
}
