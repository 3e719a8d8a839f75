#include "cli/selection/retention.h"

#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "cli/output/quantity.h"
#include "util/compiler.h"
#include "util/numbers.h"

#include <stdlib.h>
#include <string.h>

enum {
    MAX_CLOCK_SKEW = 5 * 60 /* seconds by which another machine's clock may be ahead */
};

struct rule {
    enum option option;
    const char *period; /* for strftime; null where each snapshot is a period of its own */
};

static const struct rule rules[] = {
    {OPTION_KEEP_LAST, NULL},       {OPTION_KEEP_DAILY, "%Y-%j"}, {OPTION_KEEP_WEEKLY, "%G-%V"},
    {OPTION_KEEP_MONTHLY, "%Y-%m"}, {OPTION_KEEP_YEARLY, "%Y"},
};

struct dated_snapshot {
    size_t group;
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

static int compare_by_group_last_first(const void *a, const void *b)
{
    const struct dated_snapshot *first = a, *second = b;
    return first->group != second->group ? compare_u64(first->group, second->group)
                                         : compare_u64(second->index, first->index);
}

static int compare_newest_first(const void *a, const void *b)
{
    const struct dated_snapshot *first = a, *second = b;
    if (first->time != second->time)
        return first->time < second->time ? 1 : -1;
    return compare_u64(second->index, first->index);
}

static void keep(struct verdict *verdict, const struct rule *rule)
{
    if (verdict->rule == OPTION_NONE)
        verdict->rule = rule->option;
}

/* Keeps the first snapshot that `dated` has of each period. */
static void apply_rule(const struct rule *rule, uint64_t periods,
                       const struct dated_snapshot *dated, size_t count, struct verdict *verdicts)
{
    struct short_text last = {""};
    for (size_t i = 0; i < count && periods > 0; i++) {
        struct short_text period = rule->period ? format_time(dated[i].time, rule->period) : last;
        if (!rule->period || strcmp(period.text, last.text) != 0) {
            keep(&verdicts[dated[i].index], rule);
            periods--;
        }
        last = period;
    }
}

/* `dated` is one group, from its highest number down. */
static void apply_rules(const struct arguments *arguments, struct dated_snapshot *dated,
                        size_t count, struct verdict *verdicts)
{
    const size_t latest = dated[0].index;
    for (const struct rule *rule = rules; rule < rules + COUNT_OF(rules); rule++) {
        apply_rule(rule, arguments->number[rule->option], dated, count, verdicts);
        /* The first rule goes by number, and the others by time. */
        if (rule == rules)
            qsort(dated, count, sizeof *dated, compare_newest_first);
    }
    /* A clock that was set back must not cost the latest state, nor free its number. */
    keep(&verdicts[latest], first_rule(arguments));
}

struct verdict *retention_apply(const struct arguments *arguments, const pps_reader *reader,
                                size_t count, const struct grouping *grouping)
{
    struct verdict *verdicts = allocated(calloc(count, sizeof *verdicts));
    struct dated_snapshot *dated = allocated(calloc(count, sizeof *dated));
    const int64_t future = (int64_t)time(NULL) + MAX_CLOCK_SKEW;
    size_t dated_count = 0;
    for (size_t i = 0; i < count; i++) {
        const int64_t taken =
            pps_snapshot_number(pps_reader_snapshot(reader, i), PPS_SNAPSHOT_TIME);
        verdicts[i] = (struct verdict){OPTION_NONE, taken > future};
        if (!verdicts[i].is_future)
            dated[dated_count++] = (struct dated_snapshot){grouping->group_of[i], taken, i};
    }
    qsort(dated, dated_count, sizeof *dated, compare_by_group_last_first);
    for (size_t start = 0, end = 0; start < dated_count; start = end) {
        while (end < dated_count && dated[end].group == dated[start].group)
            end++;
        apply_rules(arguments, dated + start, end - start, verdicts);
    }
    free(dated);
    return verdicts;
}
