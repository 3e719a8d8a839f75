#include "cli/archives/pass.h"
#include "cli/archives/stdout_sink.h"
#include "cli/commands/commands.h"
#include "cli/commands/joined.h"
#include "cli/options/pattern.h"
#include "cli/output/message.h"
#include "cli/output/progress.h"
#include "cli/selection/latest_entries.h"
#include "cli/selection/members.h"

struct reading {
    struct stdout_sink sink;
    struct latest_entries latest;
    uint64_t next_index; /* where the reader would go without a seek */
    bool is_snapshot;
};

static bool has_contents(const struct latest_entry *item)
{
    return item->type == PPS_TYPE_FILE || item->type == PPS_TYPE_HARDLINK;
}

static pps_status print_item(struct reading *reading, const struct latest_entry *item)
{
    const struct source *source = reading->sink.source;
    const struct observer *observer = &source->reporter.observer;
    const pps_entry *entry = NULL;
    pps_status status =
        item->index == reading->next_index ? PPS_OK : pps_reader_seek(source->reader, item->index);
    if (status == PPS_OK) {
        /* Losses on the way were reported by the first pass. */
        do
            status = pps_reader_next(source->reader, &entry);
        while (status == PPS_ERROR_DAMAGED || status == PPS_ERROR_TRUNCATED);
    }
    if (status != PPS_OK && status != PPS_END)
        return observer_reader(observer, source->reader, NULL, status);
    if (status == PPS_END || !latest_entries_holds(&reading->latest, entry))
        fatal(source->reporter.archive, "changed while it was being read");
    reading->next_index = item->index + 1;

    return stdout_sink_write(&reading->sink, entry);
}

static pps_status print_matches(struct reading *reading, const char *typed, bool wildcards)
{
    const struct latest_entries *latest = &reading->latest;
    bool found = false;
    pps_status status = PPS_OK;
    if (wildcards && pattern_prepare(typed)) {
        const char *pattern = path_essence(typed).text;
        for (size_t i = 0; i < latest->list.count && status == PPS_OK; i++) {
            const struct latest_entry *item = &latest->list.items[i];
            if (has_contents(item) &&
                pattern_matches_member(pattern, latest_entries_name(latest, item), false)) {
                found = true;
                status = print_item(reading, item);
            }
        }
    }
    if (!found)
        members_report_absent(typed, reading->is_snapshot);
    return status;
}

static pps_status print_operand(struct reading *reading, const char *typed, bool wildcards)
{
    const struct latest_entry *item = latest_entries_find(&reading->latest, typed);
    if (!item)
        return print_matches(reading, typed, wildcards);
    if (has_contents(item))
        return print_item(reading, item);
    message(SEVERITY_ERROR, typed, "is %s, and has no contents",
            item->type == PPS_TYPE_DIRECTORY ? "a folder"
            : item->type == PPS_TYPE_SYMLINK ? "a symbolic link"
                                             : "a special file");
    return PPS_OK;
}

void command_cat(const struct arguments *arguments)
{
    struct source source;
    struct reading reading = {0};
    source_open(&source, arguments, arguments->named[0], SOURCE_SEEKS);
    joined_explain(&source);
    struct members *members = members_new(arguments);
    pps_status status = latest_entries_read(&reading.latest, source_read(&source),
                                            members_selection(members), &source.reporter.observer);
    reading.is_snapshot = pps_reader_snapshot(source.reader, 0) != NULL;
    reading.sink =
        stdout_sink_start(&source, (struct selection){latest_entries_holds, &reading.latest});
    if (progress_suits_output())
        progress_start(source.reporter.archive, false,
                       (struct progress_total){.packed = source.size});
    for (size_t i = 0; i < arguments->operands.count && status == PPS_OK; i++)
        if (arguments->operands.items[i].kind == OPERAND_NAME)
            status = print_operand(&reading, arguments->operands.items[i].text,
                                   arguments->operands.items[i].wildcards);
    source_close(&source);
    latest_entries_free(&reading.latest);
    members_free(members);
}
