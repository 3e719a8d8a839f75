#include "cli/analysis/analysis_report.h"
#include "cli/commands/commands.h"
#include "cli/options/input.h"
#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "cli/output/progress.h"
#include "cli/output/signals.h"

#include <stdlib.h>
#include <string.h>

struct measurement_plan {
    ARRAY(struct measurement) measurements;
    char *names; /* that the measurements point into */
};

static void add_measurement(struct measurement_plan *plan, const char *method, unsigned order)
{
    require_memory(
        ARRAY_PUSH(&plan->measurements, (struct measurement){.method = method, .order = order}));
}

static struct measurement_plan make_plan(const struct arguments *arguments)
{
    struct measurement_plan plan = {0};
    for (unsigned order = 1; order <= ORDER_COUNT; order++)
        add_measurement(&plan, ORDER_METHOD, order);
    unsigned order = (unsigned)arguments->number[OPTION_ORDER];
    if (arguments->given[OPTION_METHOD]) {
        plan.names = allocated(strdup(arguments->value[OPTION_METHOD]));
        for (char *rest = plan.names; rest;)
            add_measurement(&plan, strsep(&rest, ","), order);
    } else {
        for (size_t i = 0; pps_method_name(i); i++)
            if (strcmp(pps_method_name(i), "store") != 0)
                add_measurement(&plan, pps_method_name(i), order);
    }
    return plan;
}

void command_analyze(const struct arguments *arguments)
{
    struct measurement_plan plan = make_plan(arguments);
    struct analysis analysis = {.measurement_count = plan.measurements.count};
    progress_start("analyze", true, (struct progress_total){.contents = operands_size(arguments)});
    uint64_t done = 0;
    for (size_t i = 0; i < arguments->operands.count; i++) {
        const char *path = arguments->operands.items[i].text;
        struct buffer data = input_read_all(path);
        if (data.size == 0) {
            message(SEVERITY_WARNING, input_name(path), "is empty, and left out");
        } else {
            require_memory(
                ARRAY_PUSH(&analysis.samples, (struct sample){.path = path, .size = data.size}));
            struct sample *sample = ARRAY_LAST(&analysis.samples);
            sample->measurements =
                allocated(calloc(plan.measurements.count, sizeof(struct measurement)));
            memcpy(sample->measurements, plan.measurements.items, ARRAY_BYTES(&plan.measurements));
            analysis_measure(sample, plan.measurements.count, &data, arguments, done);
        }
        done += data.size;
        pps_buffer_free(&data);
    }
    progress_finish(false); /* the report is its summary */

    signals_allow_closed_pipe();
    if (analysis.samples.count > 0)
        (arguments->given[OPTION_JSON] ? analysis_print_json : analysis_print_text)(&analysis);
    for (size_t i = 0; i < analysis.samples.count; i++)
        free(analysis.samples.items[i].measurements);
    ARRAY_FREE(&analysis.samples);
    ARRAY_FREE(&plan.measurements);
    free(plan.names);
}
