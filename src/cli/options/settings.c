#include "cli/options/settings.h"

#include "cli/options/pattern.h"
#include "cli/options/suggest.h"
#include "cli/options/totals.h"
#include "cli/options/warnings.h"
#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "cli/output/progress.h"
#include "cli/output/quantity.h"
#include "sys/resources.h"
#include "util/compiler.h"

#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

struct range {
    enum option option;
    const char *unit; /* that may follow a count; null: the value is a size */
    uint64_t min;
    uint64_t max;
    const char *in_words;
};

static const struct range ranges[] = {
    {OPTION_ORDER, "", 1, 64, "a number from 1 to 64"},
    {OPTION_BLOCK_SIZE, NULL, 1, 256 << 20, "a size up to 256M, such as 16M"},
    {OPTION_VOLUME_SIZE, NULL, 1, UINT64_C(1) << 40, "a size up to 1T, such as 700M"},
    {OPTION_RECOVERY, "%", 0, 100, "a whole percentage from 0 to 100"},
    {OPTION_STRIP_COMPONENTS, "", 0, UINT_MAX, "a number of folders up to 4294967295"},
    {OPTION_KEEP_LAST, "", 0, UINT64_MAX, "a number of snapshots"},
    {OPTION_KEEP_DAILY, "", 0, UINT64_MAX, "a number of days"},
    {OPTION_KEEP_WEEKLY, "", 0, UINT64_MAX, "a number of weeks"},
    {OPTION_KEEP_MONTHLY, "", 0, UINT64_MAX, "a number of months"},
    {OPTION_KEEP_YEARLY, "", 0, UINT64_MAX, "a number of years"},
    {OPTION_MAX_UNUSED, "%", 0, 100, "a whole percentage from 0 to 100"},
    {OPTION_OFFSET, NULL, 0, INT64_MAX, "a number of bytes, such as 4096 or 1G"},
    {OPTION_LENGTH, NULL, 0, UINT64_MAX, "a number of bytes, such as 4096 or 1G"},
    {OPTION_MAX_OUTPUT, NULL, 0, UINT64_MAX, "a size, such as 10G"},
    {OPTION_THREADS, "", 0, 1024, "a number from 1 to 1024, or 0 for all CPUs"},
    {OPTION_MEMORY, NULL, 1, UINT64_MAX, "a size, such as 512M or 2G"},
};

static void read_number(struct arguments *arguments, const struct range *range)
{
    const char *text = arguments->value[range->option];
    uint64_t *number = &arguments->number[range->option];
    if (!text)
        return;
    bool read = range->unit ? parse_count(text, range->unit, number) : parse_size(text, number);
    if (!read || *number < range->min || *number > range->max)
        fatal(NULL, "--%s takes %s, not '%s'", option_table[range->option].name, range->in_words,
              text);
}

static const enum option durations[] = {OPTION_KEEP_WITHIN, OPTION_GRACE, OPTION_LOCK_TIMEOUT};

static void read_duration(struct arguments *arguments, enum option option)
{
    const char *text = arguments->value[option];
    if (text && !parse_duration(text, &arguments->number[option]))
        fatal(NULL, "--%s takes a time such as 30s, 10min, 12h, 7d, 2w, 6mo or 1y, not '%s'",
              option_table[option].name, text);
}

/* The manual defines 4G, but 4GB and 4.7G are copied from a disc, whose maker counts
 * in thousands. */
static void note_oversized_volumes(const struct arguments *arguments)
{
    static const uint64_t dvd_sizes[] = {4700000000, 8500000000, 9400000000};
    const char *text = arguments->value[OPTION_VOLUME_SIZE];
    const uint64_t size = arguments->number[OPTION_VOLUME_SIZE];
    uint64_t as_sold;
    if (!text || arguments->given[OPTION_QUIET] || !parse_decimal_size(text, &as_sold) ||
        as_sold == size)
        return;
    bool names_disc = strpbrk(text, "Bb");
    for (size_t i = 0; i < COUNT_OF(dvd_sizes); i++)
        names_disc = names_disc || as_sold == dvd_sizes[i];
    if (names_disc)
        message(SEVERITY_NOTE, NULL,
                "--volume-size=%s means %" PRIu64
                " bytes, in powers of 1024; a disc sold as %s may "
                "hold only %" PRIu64 ", so for one give the size in bytes",
                text, size, text, as_sold);
}

void settings_set(pps_options *options, pps_option option, uint64_t value)
{
    pps_status status = pps_options_set(options, option, value);
    if (status != PPS_OK)
        fatal(NULL, "%s", pps_status_message(status));
}

static void pass_on(const struct arguments *arguments, enum option option, pps_option target)
{
    if (!arguments->given[option])
        return;
    pps_status status = pps_options_set(arguments->options, target, arguments->number[option]);
    if (status != PPS_OK)
        fatal(NULL, "--%s=%s: %s", option_table[option].name, arguments->value[option],
              status == PPS_ERROR_USAGE ? "out of range; see 'man pps'"
                                        : pps_status_message(status));
}

static void set_methods(pps_options *options, const char *names)
{
    if (pps_options_set_methods(options, names) == PPS_OK)
        return;
    char *rest = allocated(strdup(names));
    struct suggestion suggestion = {0};
    do
        suggestion.typed = strsep(&rest, ",");
    while (rest && pps_options_set_methods(options, suggestion.typed) == PPS_OK);
    if (strncasecmp(suggestion.typed, "ppmd", strlen("ppmd")) == 0)
        fatal(NULL,
              "unknown method '%s'; PPMd, as in 7-Zip, is not 'ppm-d', which is the older PPM with "
              "escape method D. Leave out --method for what is most like PPMd",
              suggestion.typed);
    for (size_t i = 0; pps_method_name(i); i++)
        suggestion_offer(&suggestion, pps_method_name(i));
    suggestion_fail(&suggestion, "method", "", "see 'pps methods'");
}

static void read_transform(struct arguments *arguments)
{
    if (!arguments->given[OPTION_TRANSFORM])
        return;
    pattern_use_utf8();
    arguments->transform = allocated(transform_new());
    const struct token *token;
    for (size_t at = 0; (token = arguments_next(arguments, OPTION_TRANSFORM, &at));) {
        struct transform_problem problem;
        if (!transform_add(arguments->transform, token->value, &problem))
            fatal(NULL, "--transform=%s: %s", token->value, problem.text);
    }
}

static void read_compatibility(const struct arguments *arguments)
{
    const char *release = arguments->value[OPTION_COMPAT];
    if (!release)
        return;
    if (strcmp(release, "1.1") == 0 || strcmp(release, "1.1.0") == 0) {
        settings_set(arguments->options, PPS_OPTION_COMPAT, PPS_COMPAT_1_1);
        return;
    }
    if (strcmp(release, "1.0") != 0 && strcmp(release, "1.0.0") != 0)
        fatal(NULL, "--compat takes 1.0 or 1.1, not '%s'", release);
    if (arguments->given[OPTION_RECOMPRESS])
        fatal(NULL,
              "--compat=1.0 cannot be used with --recompress: pps 1.0.0 reads no unwrapped data");
    settings_set(arguments->options, PPS_OPTION_COMPAT, PPS_COMPAT_1_0);
}

static bool report_progress(void *context, uint64_t contents, uint64_t packed)
{
    (void)context;
    progress_report(contents, packed);
    totals_count(packed);
    return true;
}

void settings_follow_progress(pps_options *options)
{
    pps_options_set_progress(options, report_progress, NULL);
}

enum progress_summary settings_summary(const struct arguments *arguments)
{
    const unsigned *given = arguments->given;
    const enum command command = arguments->command;
    if (command == COMMAND_DELETE || command == COMMAND_PRUNE)
        return SUMMARY_RESIZED;
    if (given[OPTION_SKIP_OLD_FILES] || given[OPTION_KEEP_OLD_FILES])
        return SUMMARY_TIME;
    if (command != COMMAND_EXTRACT && command != COMMAND_CAT && command != COMMAND_DIFF &&
        command != COMMAND_SUM && command != COMMAND_EXPORT)
        return SUMMARY_RATIO;
    bool selects = arguments_have_names(arguments) || given[OPTION_SNAPSHOT] ||
                   given[OPTION_NEWER] || given[OPTION_NEWER_MTIME] ||
                   given[OPTION_STRIP_COMPONENTS];
    for (size_t i = 0; i < arguments->operands.count; i++)
        selects = selects || arguments->operands.items[i].kind == OPERAND_EXCLUSION;
    return selects ? SUMMARY_ENTRIES : SUMMARY_RATIO;
}

void settings_read(struct arguments *arguments, const unsigned *level)
{
    for (size_t i = 0; i < COUNT_OF(ranges); i++)
        read_number(arguments, &ranges[i]);
    for (size_t i = 0; i < COUNT_OF(durations); i++)
        read_duration(arguments, durations[i]);
    note_oversized_volumes(arguments);
    read_transform(arguments);
    arguments->warnings = warnings_read(arguments);
    uint64_t *number = arguments->number;
    if (!number[OPTION_THREADS])
        number[OPTION_THREADS] = resources_cpus();
    if (!number[OPTION_MEMORY])
        number[OPTION_MEMORY] = resources_memory();

    pps_options *options = arguments->options = allocated(pps_options_new());
    if (level)
        settings_set(options, PPS_OPTION_LEVEL, *level);
    arguments->is_unmodelled = level && *level == 0 && !arguments->given[OPTION_METHOD];
    if (arguments->given[OPTION_METHOD])
        set_methods(options, arguments->value[OPTION_METHOD]);
    pass_on(arguments, OPTION_ORDER, PPS_OPTION_ORDER);
    pass_on(arguments, OPTION_BLOCK_SIZE, PPS_OPTION_BLOCK_SIZE);
    pass_on(arguments, OPTION_MAX_UNUSED, PPS_OPTION_MAX_UNUSED);
    pass_on(arguments, OPTION_RECOVERY, PPS_OPTION_RECOVERY);
    settings_set(options, PPS_OPTION_SOLID, !arguments->given[OPTION_NO_SOLID]);
    settings_set(options, PPS_OPTION_DEDUP, !arguments->given[OPTION_NO_DEDUP]);
    if (arguments->given[OPTION_RECOMPRESS] || arguments->given[OPTION_NO_RECOMPRESS])
        settings_set(options, PPS_OPTION_RECOMPRESS, arguments->given[OPTION_RECOMPRESS] > 0);
    read_compatibility(arguments);
    settings_set(options, PPS_OPTION_THREADS, number[OPTION_THREADS]);
    settings_set(options, PPS_OPTION_MEMORY, number[OPTION_MEMORY]);
    settings_follow_progress(options);
}
