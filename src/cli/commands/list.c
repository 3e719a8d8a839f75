#include "cli/archives/pass.h"
#include "cli/archives/snapshots.h"
#include "cli/commands/commands.h"
#include "cli/commands/joined.h"
#include "cli/listing/listing.h"
#include "cli/listing/tree_order.h"
#include "cli/output/message.h"
#include "cli/output/progress.h"
#include "cli/output/signals.h"
#include "cli/selection/members.h"
#include "disk/common/entry_access.h"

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

static pps_status note_entry(void *order, const pps_entry *entry)
{
    tree_order_add(order, entry_path(entry), (uint64_t)entry_index(entry));
    return PPS_OK;
}

static pps_status list_snapshot(struct source *source, struct selection selection)
{
    struct tree_order order = {0};
    pps_status status =
        visit_entries(source->reader, selection, note_entry, &order, &source->reporter.observer);
    tree_order_sort(&order);
    for (size_t i = 0; i < order.list.count && status == PPS_OK; i++)
        status = list_entry(source, snapshots_revisit(source, order.list.items[i].value));
    tree_order_free(&order);
    return status;
}

static pps_status list_archive(struct source *source, struct selection selection)
{
    pps_reader *reader =
        progress_suits_output() ? source_read_with_progress(source) : source_read(source);
    return snapshots_count(source) > 0 && pps_reader_seek(reader, 0) == PPS_OK
               ? list_snapshot(source, selection)
               : visit_entries(reader, selection, list_entry, source, &source->reporter.observer);
}

void command_list(const struct arguments *arguments)
{
    struct source source;
    signals_allow_closed_pipe();
    source_open(&source, arguments, arguments->named[0],
                arguments->given[OPTION_IGNORE_ZEROS] ? SOURCE_SERIES : SOURCE_ONE_PASS);
    joined_explain(&source);
    struct members *members = members_new(arguments);
    pps_status status;
    do {
        status = list_archive(&source, members_selection(members));
        if (status == PPS_OK)
            source_note_unfinished(&source);
    } while (status == PPS_OK && source_next_archive(&source));
    progress_finish(false);
    if (status == PPS_OK)
        members_report_unmatched(members, source.reader);
    members_free(members);
    source_close(&source);
}
