#include "cli/analysis/analysis_report.h"

#include "cli/output/escape.h"
#include "cli/output/progress.h"
#include "cli/output/quantity.h"

#include <inttypes.h>
#include <string.h>
#include <unistd.h>

enum {
    NAME_WIDTH = 14,
    COLUMN_WIDTH = 11,
    MAX_BAR_WIDTH = 50
};

static const char *method_of(const struct analysis *analysis, size_t measurement)
{
    return analysis->samples.items[0].measurements[measurement].method;
}

/* Ends a line, of which `used` columns are taken, with a bar and a mark. */
static void print_bar(int used, double fraction, bool best)
{
    static const char mark[] = " best";
    long width = (long)terminal_width(STDOUT_FILENO) - used - (long)sizeof mark - 2;
    long cells = (long)(fraction * (double)(width < MAX_BAR_WIDTH ? width : MAX_BAR_WIDTH) + 0.5);
    if (cells > 0)
        fputs("  ", stdout);
    while (cells-- > 0)
        putchar('#');
    puts(best ? mark : "");
}

static void print_row_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path;
    size_t length = strlen(name);
    print_escaped(stdout, name);
    if (length > NAME_WIDTH)
        putchar('\n');
    printf("%*s", NAME_WIDTH - (length > NAME_WIDTH ? 0 : (int)length), "");
}

static void print_columns(const struct analysis *analysis, size_t first, size_t end)
{
    printf("\n%-*s", NAME_WIDTH, "file");
    for (size_t measurement = first; measurement < end; measurement++)
        printf("%*s", COLUMN_WIDTH, method_of(analysis, measurement));
    for (size_t i = 0; i < analysis->samples.count; i++) {
        putchar('\n');
        print_row_name(analysis->samples.items[i].path);
        for (size_t measurement = first; measurement < end; measurement++)
            printf("%*.3f", COLUMN_WIDTH, analysis_bits(&analysis->samples.items[i], measurement));
    }
    printf("\n%-*s", NAME_WIDTH, "mean");
    for (size_t measurement = first; measurement < end; measurement++)
        printf("%*.3f", COLUMN_WIDTH, analysis_mean_bits(analysis, measurement));
    putchar('\n');
}

/* Files down and methods across, in as many pieces as the terminal's width needs. */
static void print_table(const struct analysis *analysis)
{
    size_t width = terminal_width(STDOUT_FILENO);
    size_t columns = width > NAME_WIDTH + COLUMN_WIDTH ? (width - NAME_WIDTH) / COLUMN_WIDTH : 1;
    puts("Bits per character");
    for (size_t first = ORDER_COUNT; first < analysis->measurement_count; first += columns)
        print_columns(analysis, first,
                      first + columns < analysis->measurement_count ? first + columns
                                                                    : analysis->measurement_count);
}

static void print_measurements(const struct analysis *analysis, size_t first, size_t end)
{
    size_t best = first;
    double most = 0;
    for (size_t measurement = first; measurement < end; measurement++) {
        double bits = analysis_mean_bits(analysis, measurement);
        most = bits > most ? bits : most;
        best = bits < analysis_mean_bits(analysis, best) ? measurement : best;
    }
    printf("%-11s %9s %8s\n", first < ORDER_COUNT ? "order" : "method", "bits/char", "seconds");
    for (size_t measurement = first; measurement < end; measurement++) {
        double bits = analysis_mean_bits(analysis, measurement);
        int used = measurement < ORDER_COUNT ? printf("%-11zu", measurement + 1)
                                             : printf("%-11s", method_of(analysis, measurement));
        used += printf(" %9.3f %8.2f", bits, analysis_seconds(analysis, measurement));
        print_bar(used, most > 0 ? bits / most : 0, measurement == best);
    }
}

static void print_contexts(const struct analysis *analysis)
{
    double shares[CONTEXT_LENGTHS] = {0};
    double most = 0;
    double none = 1;
    for (size_t length = 0; length < CONTEXT_LENGTHS; length++) {
        for (size_t i = 0; i < analysis->samples.count; i++) {
            const struct sample *sample = &analysis->samples.items[i];
            shares[length] += (double)sample->contexts[length] / (double)sample->size /
                              (double)analysis->samples.count;
        }
        most = shares[length] > most ? shares[length] : most;
        none -= shares[length];
    }
    printf("\nShortest deterministic context\n%-11s %9s\n", "length", "of bytes");
    for (size_t length = 0; length < CONTEXT_LENGTHS; length++) {
        int used = printf(length + 1 < CONTEXT_LENGTHS ? "%zu" : "%zu or more", length);
        used += printf("%*.1f%%", 20 - used, 100 * shares[length]);
        print_bar(used, most > 0 ? shares[length] / most : 0, false);
    }
    printf("%-11s %8.1f%%\n", "none", none > 0 ? 100 * none : 0);
}

void analysis_print_text(const struct analysis *analysis)
{
    if (analysis->samples.count > 1) {
        print_table(analysis);
        printf("\nMean over %zu files\n", analysis->samples.count);
    } else {
        print_escaped(stdout, analysis->samples.items[0].path);
        printf(", %s\n", format_bytes(analysis->samples.items[0].size).text);
    }
    print_measurements(analysis, ORDER_COUNT, analysis->measurement_count);
    puts("\nSize against maximum order, with " ORDER_METHOD);
    print_measurements(analysis, 0, ORDER_COUNT);
    print_contexts(analysis);
}

static void print_json_measurements(const struct analysis *analysis, size_t first, size_t end)
{
    for (size_t measurement = first; measurement < end; measurement++) {
        uint64_t packed = 0;
        for (size_t i = 0; i < analysis->samples.count; i++)
            packed += analysis->samples.items[i].measurements[measurement].packed;
        printf("%s{\"method\":\"%s\"", measurement > first ? "," : "",
               method_of(analysis, measurement));
        if (measurement < ORDER_COUNT)
            printf(",\"order\":%zu", measurement + 1);
        printf(",\"packed\":%" PRIu64 ",\"bpc\":%.6f,\"seconds\":%.6f}", packed,
               analysis_mean_bits(analysis, measurement), analysis_seconds(analysis, measurement));
    }
}

static void print_json_figures(const struct analysis *analysis)
{
    fputs("\"methods\":[", stdout);
    print_json_measurements(analysis, ORDER_COUNT, analysis->measurement_count);
    fputs("],\"orders\":[", stdout);
    print_json_measurements(analysis, 0, ORDER_COUNT);
    putchar(']');
}

void analysis_print_json(const struct analysis *analysis)
{
    fputs("{\"files\":[", stdout);
    for (size_t i = 0; i < analysis->samples.count; i++) {
        struct sample *sample = &analysis->samples.items[i];
        fputs(i ? ",{" : "{", stdout);
        print_json_text(stdout, "path", sample->path);
        printf(",\"size\":%" PRIu64 ",", sample->size);
        print_json_figures(
            &(struct analysis){{.items = sample, .count = 1}, analysis->measurement_count});
        fputs(",\"contexts\":[", stdout);
        for (size_t length = 0; length < CONTEXT_LENGTHS; length++)
            printf("%s%" PRIu64, length ? "," : "", sample->contexts[length]);
        fputs("]}", stdout);
    }
    fputs("],\"mean\":{", stdout);
    print_json_figures(analysis);
    puts("}}");
}
