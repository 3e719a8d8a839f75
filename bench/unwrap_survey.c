/* Round-trips files through the unwrapping stage, and reports how much of them was unwrapped and
 * what the commands and recipes took.
 *
 *     unwrap_survey [--each] [--forms=FOLDER] FILE...
 *
 * --each adds a line for each file, and --forms keeps what the model would be given, in files that
 * are numbered as the arguments. */
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "unit/unwrap_kit.h"

struct totals {
    uint64_t files, unwrapped_files, bytes, kept_bytes, form_bytes, streams, command_bytes;
    clock_t unwrapping, rewrapping;
};

static _Noreturn void fail(const char *name, const char *cause)
{
    (void)fprintf(stderr, "unwrap_survey: %s: %s\n", name, cause);
    exit(EXIT_FAILURE);
}

static void load(const char *name, struct buffer *contents)
{
    FILE *file = fopen(name, "rb");
    if (!file)
        fail(name, "cannot open");
    buffer_clear(contents);
    while (!feof(file) && !ferror(file) && pps_buffer_reserve(contents, BUFSIZ))
        contents->size +=
            fread(contents->data + contents->size, 1, contents->capacity - contents->size, file);
    if (!feof(file) || fclose(file) != 0)
        fail(name, "cannot read");
}

static void save(const char *folder, int number, const struct buffer *contents)
{
    char name[PATH_MAX];
    const int length = snprintf(name, sizeof name, "%s/%06d", folder, number);
    FILE *file = length < (int)sizeof name ? fopen(name, "wb") : NULL;
    if (!file || fwrite(contents->data, 1, contents->size, file) != contents->size ||
        fclose(file) != 0)
        fail(folder, "cannot write");
}

static double percent(uint64_t part, uint64_t whole)
{
    return whole ? 100.0 * (double)part / (double)whole : 0;
}

static void report(const char *name, const struct totals *totals)
{
    const uint64_t unwrapped = totals->bytes - totals->kept_bytes;
    printf("%s: %ju of %ju files, %.1f%% of %ju bytes, to %ju; %ju streams, overhead %ju (%.3f%%); "
           "%.3f s and %.3f s back\n",
           name, (uintmax_t)totals->unwrapped_files, (uintmax_t)totals->files,
           percent(unwrapped, totals->bytes), (uintmax_t)totals->bytes,
           (uintmax_t)totals->form_bytes, (uintmax_t)totals->streams,
           (uintmax_t)totals->command_bytes, percent(totals->command_bytes, unwrapped),
           (double)totals->unwrapping / CLOCKS_PER_SEC,
           (double)totals->rewrapping / CLOCKS_PER_SEC);
}

static void add(struct totals *totals, const struct totals *part)
{
    totals->files += part->files;
    totals->unwrapped_files += part->unwrapped_files;
    totals->bytes += part->bytes;
    totals->kept_bytes += part->kept_bytes;
    totals->form_bytes += part->form_bytes;
    totals->streams += part->streams;
    totals->command_bytes += part->command_bytes;
    totals->unwrapping += part->unwrapping;
    totals->rewrapping += part->rewrapping;
}

static struct totals survey(const char *name, const struct buffer *contents, struct trip *trip)
{
    const clock_t start = clock();
    if (trip_unwrap(trip, contents->data, contents->size, 1 << 18) != PPS_OK)
        fail(name, "cannot unwrap");
    const clock_t middle = clock();
    if (!trip_returns(trip, contents->data, contents->size))
        fail(name, "does not come back");
    const clock_t end = clock();
    const struct form_figures figures = trip_figures(trip);
    return (struct totals){
        .files = 1,
        .unwrapped_files = trip->wrappers != 0,
        .bytes = contents->size,
        .kept_bytes = figures.kept_bytes,
        .form_bytes = trip->output.size,
        .streams = figures.streams,
        .command_bytes = figures.command_bytes,
        .unwrapping = middle - start,
        .rewrapping = end - middle,
    };
}

int main(int count, char **arguments)
{
    static const char forms_flag[] = "--forms=";
    const char *forms = NULL;
    bool each = false;
    struct totals totals = {0};
    struct buffer contents = {0};
    struct trip *trip = trip_new(0);
    for (int i = 1; i < count; i++) {
        const char *name = arguments[i];
        if (strcmp(name, "--each") == 0) {
            each = true;
        } else if (strncmp(name, forms_flag, strlen(forms_flag)) == 0) {
            forms = name + strlen(forms_flag);
        } else {
            load(name, &contents);
            const struct totals part = survey(name, &contents, trip);
            add(&totals, &part);
            if (each)
                report(name, &part);
            if (forms)
                save(forms, i, &trip->output);
        }
    }
    report("all", &totals);
    trip_free(trip);
    pps_buffer_free(&contents);
    return fflush(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
