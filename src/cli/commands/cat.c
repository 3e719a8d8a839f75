#include "cli/archives/pass.h"
#include "cli/archives/ranges.h"
#include "cli/archives/stdout_sink.h"
#include "cli/commands/commands.h"
#include "cli/commands/joined.h"
#include "cli/options/pattern.h"
#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "cli/output/progress.h"
#include "cli/selection/latest_entries.h"
#include "cli/selection/members.h"

struct reading {
    struct latest_entries latest;
    index_array indices; /* of the entries to print, in their turn */
    bool is_snapshot;
};

static bool has_contents(const struct latest_entry *item)
{
    return item->type == PPS_TYPE_FILE || item->type == PPS_TYPE_HARDLINK;
}

static void add_matches(struct reading *reading, const char *typed, bool wildcards)
{
    const struct latest_entries *latest = &reading->latest;
    const size_t before = reading->indices.count;
    if (wildcards && pattern_prepare(typed)) {
        const char *pattern = path_essence(typed).text;
        for (size_t i = 0; i < latest->list.count; i++) {
            const struct latest_entry *item = &latest->list.items[i];
            if (has_contents(item) &&
                pattern_matches_member(pattern, latest_entries_name(latest, item), false))
                require_memory(ARRAY_PUSH(&reading->indices, item->index));
        }
    }
    if (reading->indices.count == before)
        members_report_absent(typed, reading->is_snapshot);
}

static void add_operand(struct reading *reading, const char *typed, bool wildcards)
{
    const struct latest_entry *item = latest_entries_find(&reading->latest, typed);
    if (!item)
        add_matches(reading, typed, wildcards);
    else if (has_contents(item))
        require_memory(ARRAY_PUSH(&reading->indices, item->index));
    else
        message(SEVERITY_ERROR, typed, "is %s, and has no contents",
                item->type == PPS_TYPE_DIRECTORY ? "a folder"
                : item->type == PPS_TYPE_SYMLINK ? "a symbolic link"
                                                 : "a special file");
}

static bool is_ascending(const index_array *indices)
{
    for (size_t i = 1; i < indices->count; i++)
        if (indices->items[i] <= indices->items[i - 1])
            return false;
    return true;
}

static pps_status print_entry(struct stdout_sink *sink, struct reading *reading, size_t place)
{
    const struct source *source = sink->source;
    const uint64_t index = reading->indices.items[place];
    const uint64_t next_index = place > 0 ? reading->indices.items[place - 1] + 1 : 0;
    const pps_entry *entry = NULL;
    pps_status status = index == next_index ? PPS_OK : pps_reader_seek(source->reader, index);
    if (status == PPS_OK) {
        /* Losses on the way were reported by the first pass. */
        do
            status = pps_reader_next(source->reader, &entry);
        while (status_is_loss(status));
    }
    if (status != PPS_OK && status != PPS_END)
        return observer_reader(&source->reporter.observer, source->reader, NULL, status);
    if (status == PPS_END || !latest_entries_holds(&reading->latest, entry))
        fatal(source->reporter.archive, "changed while it was being read");
    return stdout_sink_write(sink, entry);
}

/* One pass needs no temporary space, and decodes each block only as far as it is wanted. */
static void print_in_one_pass(struct source *source, struct reading *reading)
{
    struct stdout_sink sink =
        stdout_sink_start(source, (struct selection){latest_entries_holds, &reading->latest});
    if (progress_suits_output())
        progress_start(source->reporter.archive, false,
                       (struct progress_total){.packed = source->size});
    pps_status status = PPS_OK;
    for (size_t place = 0; place < reading->indices.count && status == PPS_OK; place++)
        status = print_entry(&sink, reading, place);
}

void command_cat(const struct arguments *arguments)
{
    struct source source;
    struct reading reading = {0};
    source_open(&source, arguments, arguments->named[0], SOURCE_SEEKS);
    joined_explain(&source);
    struct members *members = members_new(arguments);
    const pps_status status =
        latest_entries_read(&reading.latest, source_read(&source), members_selection(members),
                            &source.reporter.observer);
    reading.is_snapshot = pps_reader_snapshot(source.reader, 0) != NULL;
    for (size_t i = 0; i < arguments->operands.count && status == PPS_OK; i++)
        if (arguments->operands.items[i].kind == OPERAND_NAME)
            add_operand(&reading, arguments->operands.items[i].text,
                        arguments->operands.items[i].wildcards);
    if (reading.indices.count > 0 &&
        (arguments->given[OPTION_OFFSET] || arguments->given[OPTION_LENGTH] ||
         !is_ascending(&reading.indices)))
        ranges_print(&source, (struct selection){latest_entries_holds, &reading.latest},
                     &reading.indices);
    else
        print_in_one_pass(&source, &reading);
    source_close(&source);
    ARRAY_FREE(&reading.indices);
    latest_entries_free(&reading.latest);
    members_free(members);
}
