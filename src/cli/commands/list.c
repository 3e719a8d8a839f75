#include "cli/archives/source.h"
#include "cli/commands/commands.h"
#include "cli/listing/listing.h"
#include "cli/output/message.h"
#include "cli/output/signals.h"
#include "cli/selection/members.h"

#include <errno.h>
#include <string.h>

static pps_status list_entry(void *context, const pps_entry *entry)
{
    struct source *source = context;
    const unsigned *given = source->reporter.arguments->given;
    pps_status status = source_skip(source, entry);
    if (given[OPTION_JSON])
        listing_print_json(stdout, entry);
    else if (given[OPTION_VERBOSE])
        listing_print_long(stdout, entry, given[OPTION_NUMERIC_OWNER]);
    else
        listing_print_name(stdout, entry);
    if (ferror(stdout))
        fatal("standard output", "cannot write: %s", strerror(errno));
    return status;
}

void command_list(const struct arguments *arguments)
{
    struct source source;
    signals_allow_closed_pipe();
    source_open(&source, arguments, arguments->named[0],
                arguments->given[OPTION_IGNORE_ZEROS] ? SOURCE_SERIES : SOURCE_ONE_PASS);
    struct members *members = members_new(arguments);
    pps_status status;
    do {
        status = visit_entries(source_read(&source), members_selection(members), list_entry,
                               &source, &source.reporter.observer);
        if (status == PPS_OK)
            source_note_unfinished(&source);
    } while (status == PPS_OK && source_next_archive(&source));
    if (status == PPS_OK)
        members_report_unmatched(members);
    members_free(members);
    source_close(&source);
}
