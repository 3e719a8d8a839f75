#include "cli/archives/outflow.h"
#include "cli/commands/commands.h"
#include "cli/options/pattern.h"
#include "cli/output/message.h"
#include "cli/selection/catalogue.h"
#include "cli/selection/members.h"

struct reading {
    struct outflow outflow;
    struct catalogue catalogue;
    uint64_t next_index; /* where the reader would go without a seek */
};

static bool has_contents(const struct catalogue_item *item)
{
    return item->type == PPS_TYPE_FILE || item->type == PPS_TYPE_HARDLINK;
}

static pps_status print_item(struct reading *reading, const struct catalogue_item *item)
{
    const struct source *source = reading->outflow.source;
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
    if (status == PPS_END || !catalogue_holds(&reading->catalogue, entry))
        fatal(source->reporter.archive, "changed while it was being read");
    reading->next_index = item->index + 1;

    return outflow_write(&reading->outflow, entry);
}

static pps_status print_matches(struct reading *reading, const char *typed, bool wildcards)
{
    const struct catalogue *catalogue = &reading->catalogue;
    bool found = false;
    pps_status status = PPS_OK;
    if (wildcards && pattern_prepare(typed)) {
        const char *pattern = path_essence(typed).text;
        for (size_t i = 0; i < catalogue->count && status == PPS_OK; i++) {
            const struct catalogue_item *item = &catalogue->items[i];
            if (has_contents(item) &&
                pattern_matches_member(pattern, catalogue_name(catalogue, item), false)) {
                found = true;
                status = print_item(reading, item);
            }
        }
    }
    if (!found)
        message(SEVERITY_ERROR, typed, "not found in the archive");
    return status;
}

static pps_status print_operand(struct reading *reading, const char *typed, bool wildcards)
{
    const struct catalogue_item *item = catalogue_find(&reading->catalogue, typed);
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
    struct members *members = members_new(arguments);
    pps_status status = catalogue_read(&reading.catalogue, source_read(&source),
                                       members_selection(members), &source.reporter.observer);
    reading.outflow =
        outflow_start(&source, (struct selection){catalogue_holds, &reading.catalogue});
    for (size_t i = 0; i < arguments->operand_count && status == PPS_OK; i++)
        if (arguments->operands[i].kind == OPERAND_NAME)
            status = print_operand(&reading, arguments->operands[i].text,
                                   arguments->operands[i].wildcards);
    source_close(&source);
    catalogue_free(&reading.catalogue);
    members_free(members);
}
