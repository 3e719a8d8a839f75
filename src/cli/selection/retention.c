#include "cli/selection/retention.h"

#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "cli/output/quantity.h"
#include "util/compiler.h"

#include <stdlib.h>
#include <string.h>

struct rule {
    enum option option;
    const char *period; /* for strftime; null where each snapshot is a period of its own */
};

static const struct rule rules[] = {
    {OPTION_KEEP_LAST, NULL},       {OPTION_KEEP_DAILY, "%Y-%j"}, {OPTION_KEEP_WEEKLY, "%G-%V"},
    {OPTION_KEEP_MONTHLY, "%Y-%m"}, {OPTION_KEEP_YEARLY, "%Y"},
};

struct dated_snapshot {
    int64_t time;
    size_t index;
};

/* The first rule that keeps anything, or null. */
static const struct rule *first_rule(const struct arguments *arguments)
{
    for (size_t i = 0; i < COUNT_OF(rules); i++)
        if (arguments->number[rules[i].option] > 0)
            return &rules[i];
    return NULL;
}

void retention_check(const struct arguments *arguments)
{
    if (first_rule(arguments))
        return;
    for (size_t i = 0; i < COUNT_OF(rules); i++)
        if (arguments->given[rules[i].option])
            fatal(NULL, "will not drop all snapshots; keep at least one, as with --keep-last=1");
    fatal(NULL, "say which snapshots to keep, with --keep-last, --keep-daily, --keep-weekly, "
                "--keep-monthly or --keep-yearly");
}

static int compare_newest_first(const void *a, const void *b)
{
    const struct dated_snapshot *first = a, *second = b;
    if (first->time != second->time)
        return first->time < second->time ? 1 : -1;
    return (first->index < second->index) - (first->index > second->index);
}

static struct dated_snapshot *sort_by_time(const pps_reader *reader, size_t count)
{
    struct dated_snapshot *dated = allocated(calloc(count, sizeof *dated));
    for (size_t i = 0; i < count; i++)
        dated[i] = (struct dated_snapshot){
            pps_snapshot_number(pps_reader_snapshot(reader, i), PPS_SNAPSHOT_TIME), i};
    qsort(dated, count, sizeof *dated, compare_newest_first);
    return dated;
}

static void keep(const char **reason, const struct rule *rule)
{
    if (!*reason)
        *reason = option_table[rule->option].name;
}

static void keep_by_period(const struct rule *rule, uint64_t periods,
                           const struct dated_snapshot *dated, size_t count, const char **reasons)
{
    struct short_text last = {""};
    for (size_t i = 0; i < count && periods > 0; i++) {
        struct short_text period = format_time(dated[i].time, rule->period);
        if (strcmp(period.text, last.text) != 0) {
            keep(&reasons[dated[i].index], rule);
            periods--;
        }
        last = period;
    }
}

const char **retention_apply(const struct arguments *arguments, const pps_reader *reader,
                             size_t count)
{
    const char **reasons = allocated(calloc(count, sizeof *reasons));
    struct dated_snapshot *dated = sort_by_time(reader, count);
    for (const struct rule *rule = rules; rule < rules + COUNT_OF(rules); rule++) {
        uint64_t wanted = arguments->number[rule->option];
        if (rule->period)
            keep_by_period(rule, wanted, dated, count, reasons);
        else
            for (size_t i = 0; i < count && i < wanted; i++)
                keep(&reasons[count - 1 - i], rule);
    }
    /* A clock that was set back must not cost the latest state, nor free its number. */
    keep(&reasons[count - 1], first_rule(arguments));
    free(dated);
    return reasons;
}
