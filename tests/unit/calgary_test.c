/* The published methods on the Calgary corpus, against their ideal code lengths. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "pps.h"
#include "support/tap.h"
#include "util/compiler.h"

enum {
    PPM_3 = 3,
    STAR_4 = 8,
    CLASSIC = 10,
    COLUMNS,
    LARGEST_FILE = 1 << 20
};

static const char *const methods[COLUMNS] = {"ppm-c",  "ppm-1",  "ppm-2",  "ppm-3",
                                             "star-c", "star-1", "star-2", "star-3",
                                             "star-4", "effros", "classic"};

static const struct {
    const char *name;
    double bits[COLUMNS];
} table[] = {
    {"bib", {2.114, 1.915, 1.863, 1.863, 1.910, 1.900, 1.891, 1.886, 1.886, 1.871, 1.863}},
    {"book1", {2.478, 2.338, 2.304, 2.304, 2.397, 2.404, 2.431, 2.450, 2.449, 2.431, 2.304}},
    {"book2", {2.271, 2.004, 1.965, 1.965, 2.020, 2.017, 2.022, 2.029, 2.025, 2.014, 1.965}},
    {"geo", {4.662, 4.721, 4.712, 4.619, 4.828, 4.821, 4.699, 4.692, 4.692, 4.752, 4.619}},
    {"news", {2.648, 2.396, 2.363, 2.363, 2.419, 2.414, 2.401, 2.403, 2.401, 2.401, 2.363}},
    {"obj1", {3.765, 3.735, 3.733, 3.712, 3.947, 3.941, 3.806, 3.803, 3.801, 3.781, 3.712}},
    {"obj2", {2.725, 2.446, 2.403, 2.401, 2.434, 2.416, 2.366, 2.350, 2.343, 2.362, 2.343}},
    {"paper1", {2.481, 2.373, 2.332, 2.332, 2.372, 2.363, 2.352, 2.351, 2.349, 2.354, 2.332}},
    {"paper2", {2.456, 2.357, 2.316, 2.316, 2.361, 2.357, 2.365, 2.370, 2.368, 2.369, 2.316}},
    {"pic", {0.823, 0.810, 0.801, 0.801, 0.851, 0.829, 0.872, 0.845, 0.842, 0.896, 0.801}},
    {"progc", {2.498, 2.410, 2.367, 2.368, 2.400, 2.390, 2.370, 2.367, 2.364, 2.373, 2.364}},
    {"progl", {1.904, 1.728, 1.677, 1.677, 1.671, 1.657, 1.648, 1.640, 1.637, 1.619, 1.637}},
    {"progp", {1.843, 1.752, 1.696, 1.696, 1.623, 1.603, 1.598, 1.581, 1.577, 1.589, 1.577}},
    {"trans", {1.772, 1.539, 1.466, 1.466, 1.446, 1.414, 1.427, 1.391, 1.389, 1.401, 1.389}},
};

enum {
    FILES = COUNT_OF(table)
};

static struct file {
    uint8_t data[LARGEST_FILE];
    size_t size;
} files[FILES];

static bool load(const char *name, struct file *file)
{
    const char *corpus = getenv("PPS_CORPUS");
    const char *source = getenv("PPS_SOURCE");
    char path[4096];
    if (corpus && *corpus)
        (void)snprintf(path, sizeof path, "%s/calgary/%s", corpus, name);
    else
        (void)snprintf(path, sizeof path, "%s/../shared/corpus/calgary/%s", source ? source : ".",
                       name);
    FILE *stream = fopen(path, "rb");
    if (!stream)
        return false;
    file->size = fread(file->data, 1, sizeof file->data, stream);
    return fclose(stream) == 0 && file->size > 0;
}

static double bits_per_byte(const struct file *file, const char *method, unsigned order)
{
    uint64_t packed = 0;
    tap_require(pps_measure(file->data, file->size, method, order, &packed) == PPS_OK, method);
    return 8.0 * (double)packed / (double)file->size;
}

/* Returns the column's mean. */
static double check_column(size_t column, double measured[FILES][COLUMNS])
{
    const double tolerance = column == PPM_3 || column == CLASSIC ? 0.02 : 0.01;
    double sum = 0;
    bool met = true;
    for (size_t i = 0; i < FILES; i++) {
        double *bits = measured[i];
        if (column == CLASSIC)
            bits[column] = bits[PPM_3] < bits[STAR_4] ? bits[PPM_3] : bits[STAR_4];
        else
            bits[column] = bits_per_byte(&files[i], methods[column], 0);
        sum += bits[column];
        const double excess = bits[column] - table[i].bits[column];
        if (excess > tolerance || excess < -tolerance) {
            tap_note("%s: %.4f, not %.3f", table[i].name, bits[column], table[i].bits[column]);
            met = false;
        }
    }
    tap_check(met, "%s meets the table on every file (mean %.3f)", methods[column], sum / FILES);
    return sum / FILES;
}

static void check_table(void)
{
    double measured[FILES][COLUMNS];
    for (size_t column = 0; column < CLASSIC; column++)
        check_column(column, measured);
    tap_check(check_column(CLASSIC, measured) <= 2.26, "classic averages at most 2.26");

    double sum = 0;
    for (size_t i = 0; i < FILES; i++)
        sum += bits_per_byte(&files[i], "bw", 0);
    tap_check(sum / FILES <= 2.43, "bw averages at most 2.43 (mean %.3f)", sum / FILES);
}

/* Cleary and Teahan's Figures 1 and 2. */
static void check_figures(const struct file *book1)
{
    unsigned best_order = 0;
    double least = 8;
    for (unsigned order = 2; order <= 7; order++) {
        const double bits = bits_per_byte(book1, "ppm-c", order);
        if (bits < least) {
            least = bits;
            best_order = order;
        }
    }
    tap_check(best_order == 4 || best_order == 5, "ppm-c is best on book1 at order %u", best_order);

    uint64_t counts[32];
    tap_require(pps_measure_contexts(book1->data, book1->size, counts, COUNT_OF(counts)) == PPS_OK,
                "no memory");
    size_t peak = 0;
    for (size_t length = 1; length < COUNT_OF(counts); length++) {
        if (counts[length] > counts[peak])
            peak = length;
    }
    tap_check(peak == 5 || peak == 6, "book1's deterministic contexts peak at length %zu", peak);
}

static const char *reason_to_skip(void)
{
    if (getenv("PPS_QUICK_TESTS"))
        return "PPS_QUICK_TESTS is set";
    for (size_t i = 0; i < FILES; i++) {
        if (!load(table[i].name, &files[i]))
            return "the Calgary corpus is missing; set PPS_CORPUS";
    }
    return NULL;
}

int main(void)
{
    const char *reason = reason_to_skip();
    if (reason) {
        tap_skip("the papers' tables", reason);
    } else {
        check_table();
        check_figures(&files[1]);
    }
    return tap_done();
}
