#include "cli/analysis/analysis.h"

#include "cli/output/message.h"
#include "cli/output/progress.h"
#include "cli/output/quantity.h"

#include <pthread.h>
#include <stdatomic.h>

enum {
    MAX_HELPERS = 32,
    /* A generous guess at one measurement's memory, which only limits the threads. */
    MEMORY_PER_BYTE = 48,
    MIN_MEMORY = 64 << 20,
    MAX_MEMORY = 600 << 20
};

struct work {
    struct sample *sample;
    const struct buffer *data;
    size_t measurement_count; /* the task after the measurements counts the contexts */
    atomic_size_t next;
    atomic_size_t finished;
    _Atomic pps_status failure;
};

static pps_status run_measurement(struct measurement *measurement, const struct buffer *data)
{
    double start = seconds_on(CLOCK_THREAD_CPUTIME_ID);
    pps_status status = pps_measure(data->data, data->size, measurement->method, measurement->order,
                                    &measurement->packed);
    measurement->seconds = seconds_on(CLOCK_THREAD_CPUTIME_ID) - start;
    return status;
}

/* False when none is left. */
static bool run_next_task(struct work *work)
{
    size_t task = work->next++;
    if (task > work->measurement_count || work->failure != PPS_OK)
        return false;
    pps_status status = task < work->measurement_count
                            ? run_measurement(&work->sample->measurements[task], work->data)
                            : pps_measure_contexts(work->data->data, work->data->size,
                                                   work->sample->contexts, CONTEXT_LENGTHS);
    if (status != PPS_OK)
        work->failure = status;
    work->finished++;
    return true;
}

static void *help(void *work)
{
    while (run_next_task(work))
        continue;
    return NULL;
}

static uint64_t threads_for(const struct arguments *arguments, uint64_t size)
{
    uint64_t each = MIN_MEMORY + MEMORY_PER_BYTE * size;
    uint64_t fitting = arguments->number[OPTION_MEMORY] / (each < MAX_MEMORY ? each : MAX_MEMORY);
    return fitting < arguments->number[OPTION_THREADS] ? fitting
                                                       : arguments->number[OPTION_THREADS];
}

void analysis_measure(struct sample *sample, size_t measurement_count, const struct buffer *data,
                      const struct arguments *arguments, uint64_t done)
{
    struct work work = {.sample = sample, .data = data, .measurement_count = measurement_count};
    pthread_t helpers[MAX_HELPERS];
    size_t started = 0;
    while (started < MAX_HELPERS && started + 1 < threads_for(arguments, data->size) &&
           pthread_create(&helpers[started], NULL, help, &work) == 0)
        started++;
    while (run_next_task(&work))
        progress_report(done + sample->size * work.finished / (measurement_count + 1), 0);
    while (started > 0)
        pthread_join(helpers[--started], NULL);
    if (work.failure != PPS_OK)
        fatal(sample->path, "%s", pps_status_message(work.failure));
}

double analysis_bits(const struct sample *sample, size_t measurement)
{
    return 8 * (double)sample->measurements[measurement].packed / (double)sample->size;
}

double analysis_mean_bits(const struct analysis *analysis, size_t measurement)
{
    double sum = 0;
    for (size_t i = 0; i < analysis->samples.count; i++)
        sum += analysis_bits(&analysis->samples.items[i], measurement);
    return sum / (double)analysis->samples.count;
}

double analysis_seconds(const struct analysis *analysis, size_t measurement)
{
    double sum = 0;
    for (size_t i = 0; i < analysis->samples.count; i++)
        sum += analysis->samples.items[i].measurements[measurement].seconds;
    return sum;
}
