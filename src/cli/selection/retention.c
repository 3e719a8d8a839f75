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

/* The first rule that keeps anything, or OPTION_NONE. */
static enum option first_rule(const struct arguments *arguments)
{
    for (size_t i = 0; i < COUNT_OF(rules); i++)
        if (arguments->number[rules[i].option] > 0)
            return rules[i].option;
    if (arguments->number[OPTION_KEEP_WITHIN] > 0)
        return OPTION_KEEP_WITHIN;
    return arguments->given[OPTION_KEEP_LABEL] ? OPTION_KEEP_LABEL : OPTION_NONE;
}

/* Other backup programs take 6m for months, and a wrong guess would drop nearly everything. */
static void refuse_vague_time(const char *text)
{
    const char *letter = strchr(text, 'm');
    while (letter && (letter[1] == 'i' || letter[1] == 'o'))
        letter = strchr(letter + 1, 'm');
    if (letter)
        fatal(NULL, "--keep-within=%s could mean minutes or months; write min or mo", text);
    if (!text[strspn(text, "0123456789")])
        fatal(NULL, "--keep-within=%s needs a unit, as in %sd for days", text, text);
}

void retention_check(const struct arguments *arguments)
{
    if (arguments->number[OPTION_KEEP_WITHIN] > 0)
        refuse_vague_time(arguments->value[OPTION_KEEP_WITHIN]);
    const struct token *token;
    for (size_t at = 0; (token = arguments_next(arguments, OPTION_KEEP_LABEL, &at));)
        if (!*token->value)
            fatal(NULL, "--keep-label needs a label, not an empty string");
    if (first_rule(arguments) != OPTION_NONE)
        return;
    bool is_given = arguments->given[OPTION_KEEP_WITHIN];
    for (size_t i = 0; i < COUNT_OF(rules); i++)
        is_given = is_given || arguments->given[rules[i].option];
    if (is_given)
        fatal(NULL, "will not drop all snapshots; keep at least one, as with --keep-last=1");
    fatal(NULL, "say which snapshots to keep, with --keep-last, --keep-daily, --keep-weekly, "
                "--keep-monthly, --keep-yearly, --keep-within or --keep-label");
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

static void keep(struct verdict *verdict, enum option rule)
{
    if (verdict->rule == OPTION_NONE)
        verdict->rule = rule;
}

/* Keeps the first snapshot that `dated` has of each period. */
static void apply_rule(const struct rule *rule, uint64_t periods,
                       const struct dated_snapshot *dated, size_t count, struct verdict *verdicts)
{
    struct short_text last = {""};
    for (size_t i = 0; i < count && periods > 0; i++) {
        struct short_text period = rule->period ? format_time(dated[i].time, rule->period) : last;
        if (!rule->period || strcmp(period.text, last.text) != 0) {
            keep(&verdicts[dated[i].index], rule->option);
            periods--;
        }
        last = period;
    }
}

/* `dated` is one group, from its highest number down, and ends up with the newest first. */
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
    /* Counted from the newest, so that a job which has stopped keeps its last snapshots. */
    const uint64_t span = arguments->number[OPTION_KEEP_WITHIN];
    for (size_t i = 0; i < count && span > 0; i++)
        if ((uint64_t)dated[0].time - (uint64_t)dated[i].time <= span)
            keep(&verdicts[dated[i].index], OPTION_KEEP_WITHIN);
    /* A clock that was set back must not cost the latest state, nor free its number. */
    keep(&verdicts[latest], first_rule(arguments));
}

static void keep_labelled(const struct arguments *arguments, const pps_reader *reader, size_t count,
                          struct verdict *verdicts)
{
    const struct token *token;
    for (size_t at = 0; (token = arguments_next(arguments, OPTION_KEEP_LABEL, &at));) {
        bool is_found = false;
        for (size_t i = 0; i < count; i++) {
            if (strcmp(pps_snapshot_label(pps_reader_snapshot(reader, i)), token->value) == 0) {
                keep(&verdicts[i], OPTION_KEEP_LABEL);
                is_found = true;
            }
        }
        if (!is_found && first_rule(arguments) == OPTION_KEEP_LABEL)
            fatal(NULL,
                  "no snapshot is labelled '%s', and no other rule keeps any; 'pps history' lists "
                  "the labels",
                  token->value);
    }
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
        /* Where copies of a folder were joined, the newest need not have the highest number. */
        if (*pps_snapshot_id(pps_reader_snapshot(reader, 0)))
            keep(&verdicts[dated[start].index], first_rule(arguments));
    }
    free(dated);
    keep_labelled(arguments, reader, count, verdicts);
    return verdicts;
}
