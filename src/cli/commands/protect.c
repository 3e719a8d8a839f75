#include "cli/archives/pass.h"
#include "cli/archives/rewrite.h"
#include "cli/commands/commands.h"
#include "cli/options/settings.h"
#include "cli/output/message.h"

enum {
    DEFAULT_PERCENT = 5
};

static pps_status pass_entry(void *context, const pps_entry *entry)
{
    (void)context, (void)entry;
    return PPS_OK;
}

/* The percentage of the archive's recovery records, or the default where it has none. */
static uint64_t usual_percent(struct source *source)
{
    source_read(source);
    source_survey(source, (struct selection){0}, pass_entry, NULL);
    uint64_t percent = pps_reader_total(source->reader, PPS_TOTAL_RECOVERY);
    return percent ? percent : DEFAULT_PERCENT;
}

void command_protect(const struct arguments *arguments)
{
    struct rewrite rewrite;
    rewrite_open(&rewrite, arguments);
    if (!arguments->given[OPTION_RECOVERY])
        settings_set(arguments->options, PPS_OPTION_RECOVERY, usual_percent(&rewrite.source));
    if (!message_failed() && rewrite.is_encrypted)
        rewrite_sealed(&rewrite, NULL, 0);
    else if (!message_failed())
        rewrite_run(&rewrite, (struct selection){0});
    source_advise_repair(&rewrite.source);
    rewrite_close(&rewrite);
}
