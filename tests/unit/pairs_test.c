/* Spelling a block with symbols for pairs of letters, and splitting them again. */
#include "methods/bwcm/pairs.h"
#include "support/samples.h"
#include "support/tap.h"
#include "util/compiler.h"

#include <stdlib.h>
#include <string.h>

enum {
    SIZE = 1 << 20
};

/* The spelling's length, `size` where no pairs are chosen, or 0 if the data does not come back. */
static size_t round_trip(const uint8_t *data, size_t size, struct arena scratch)
{
    struct alphabet alphabet;
    if (!pps_pairs_choose(&alphabet, data, size, scratch))
        return size;
    uint8_t *back = malloc(size);
    tap_require(back, "out of memory");
    const size_t length = pps_pairs_join(&alphabet, data, size, back, scratch);
    memmove(back + size - length, back, length);
    const bool returns =
        pps_pairs_split(&alphabet, back, size, length) && memcmp(back, data, size) == 0;
    free(back);
    return returns ? length : 0;
}

static void check_text(struct arena scratch)
{
    uint8_t *data = sample_make(SAMPLE_TEXT, SIZE, 1);
    bool shrinks = true;
    for (size_t size = SIZE - 8; size <= SIZE; size++) {
        const size_t length = round_trip(data, size, scratch);
        shrinks = shrinks && length > 0 && length < size - size / 10;
    }
    tap_check(shrinks, "text shrinks and comes back, wherever it ends");
    for (size_t byte = 20; byte < MOST_SYMBOLS; byte++)
        data[byte] = (uint8_t)byte;
    tap_check(round_trip(data, SIZE, scratch) > 0, "so it does where few byte values are unused");
    for (size_t byte = 0; byte < 20; byte++)
        data[byte] = (uint8_t)byte;
    tap_check(round_trip(data, SIZE, scratch) == SIZE, "where none is, it stays as it is");
    uint64_t seed = 1;
    for (size_t at = 0; at < SIZE; at++)
        data[at] = at % 61 ? (uint8_t) "ACGT"[sample_random(&seed) % 4] : '\n';
    tap_check(round_trip(data, SIZE, scratch) == SIZE, "and so do letters that form no words");
    free(data);
}

static void check_spellings(void)
{
    static const struct alphabet alphabet = {2, {{'a', NO_SECOND}, {'b', 'c'}}};
    static const struct {
        const char *name;
        uint8_t spelling[3];
        size_t size;
        const char *block;
    } cases[] = {{"a pair at either end", {1, 0, 1}, 5, "bcabc"},
                 {"a pair past the end", {1, 0, 1}, 4, NULL},
                 {"too few bytes", {1, 0, 1}, 6, NULL},
                 {"an index without a symbol", {1, 2, 0}, 4, NULL}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const size_t size = cases[i].size, length = sizeof cases[i].spelling;
        uint8_t *data = malloc(size);
        tap_require(data, "out of memory");
        memcpy(data + size - length, cases[i].spelling, length);
        const bool is_valid = pps_pairs_split(&alphabet, data, size, length);
        tap_check(cases[i].block ? is_valid && memcmp(data, cases[i].block, size) == 0 : !is_valid,
                  "%s is %s", cases[i].name, cases[i].block ? "split" : "refused");
        free(data);
    }
}

int main(void)
{
    struct arena scratch = {0};
    tap_require(pps_arena_reset(&scratch, pps_pairs_memory()), "out of memory");
    check_text(scratch);
    check_spellings();
    pps_arena_free(&scratch);
    return tap_done();
}
