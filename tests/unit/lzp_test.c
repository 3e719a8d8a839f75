/* Taking long repeats out of a block, and putting them back. */
#include "methods/bwcm/lzp.h"
#include "support/samples.h"
#include "support/tap.h"
#include "util/compiler.h"

#include <stdlib.h>
#include <string.h>

enum {
    SIZE = 20000,
    ESCAPE = '#'
};

static const struct lzp_rules small_rules = {ESCAPE, LZP_CONTEXT};

/* The residue's size, or 0 if the data does not come back. */
static size_t round_trip(struct lzp_rules rules, const uint8_t *data, size_t size,
                         struct arena scratch)
{
    uint8_t *residue = malloc(size), *back = malloc(size);
    tap_require(residue && back, "out of memory");
    const size_t kept = pps_lzp_reduce(rules, data, size, residue, scratch);
    const bool returns =
        kept == size || (pps_lzp_expand(rules, residue, kept, back, size, scratch) &&
                         memcmp(back, data, size) == 0);
    free(residue);
    free(back);
    return returns ? kept : 0;
}

static void check_samples(struct arena scratch)
{
    static const enum sample_kind kinds[] = {SAMPLE_TEXT, SAMPLE_LOG, SAMPLE_PERIODIC,
                                             SAMPLE_RANDOM_4};
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        uint8_t *data = sample_make(kinds[i], SIZE, 1);
        const struct lzp_rules frequent_escape = {data[SIZE / 2], LZP_CONTEXT};
        tap_check(round_trip(pps_lzp_choose_rules(data, SIZE), data, SIZE, scratch) > 0 &&
                      round_trip(frequent_escape, data, SIZE, scratch) > 0,
                  "the sample '%s' comes back", sample_name(kinds[i]));
        free(data);
    }
}

static void check_gain(struct arena scratch)
{
    uint8_t *data = sample_make(SAMPLE_RANDOM, SIZE, 1);
    const struct lzp_rules rules = pps_lzp_choose_rules(data, SIZE);
    tap_check(round_trip(rules, data, SIZE, scratch) == SIZE, "noise is left as it is");
    memcpy(data + SIZE / 2, data, SIZE / 2);
    const size_t kept = round_trip(rules, data, SIZE, scratch);
    tap_check(kept > SIZE / 2 && kept < SIZE / 2 + 200, "its repeat takes next to no room");
    memset(data, 'a', SIZE);
    bool returns = true;
    for (size_t size = 1; size < 600; size++)
        returns = returns && round_trip(small_rules, data, size, scratch) > 0;
    tap_check(returns, "runs of every length come back, with counts of several bytes");
    free(data);
}

static void check_residues(struct arena scratch)
{
    static const struct {
        const char *name, *residue;
        size_t size;
        bool is_valid;
    } cases[] = {{"a repeat that overlaps its source", "aaaaa#\3", 11, true},
                 {"a repeat past the end", "aaaaa#\3", 10, false},
                 {"too few bytes", "aaaaa#\3", 12, false},
                 {"too many bytes", "aaaaa#\3b", 11, false},
                 {"a repeat of nothing", "#\1", 4, false},
                 {"an escape without a count", "aaaaa#", 6, false},
                 {"an unfinished count", "aaaaa#\377", 263, false}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        uint8_t *data = malloc(cases[i].size);
        tap_require(data, "out of memory");
        tap_check(pps_lzp_expand(small_rules, (const uint8_t *)cases[i].residue,
                                 strlen(cases[i].residue), data, cases[i].size,
                                 scratch) == cases[i].is_valid,
                  "%s is %s", cases[i].name, cases[i].is_valid ? "accepted" : "refused");
        free(data);
    }
}

int main(void)
{
    struct arena scratch = {0};
    tap_require(pps_arena_reset(&scratch, pps_lzp_memory()), "out of memory");
    check_samples(scratch);
    check_gain(scratch);
    check_residues(scratch);
    pps_arena_free(&scratch);
    return tap_done();
}
