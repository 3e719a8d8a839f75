#include <stdlib.h>

#include "rangecoder/range.h"
#include "support/samples.h"
#include "support/tap.h"

enum {
    CAPACITY = 1 << 18
};
static uint8_t bytes[CAPACITY];

/* Codes seeded decisions and many-way steps of every skew. False where decoding differs. */
static bool walk(struct range_coder *coder, enum direction direction, uint64_t seed, unsigned steps)
{
    for (unsigned i = 0; i < steps; i++) {
        const uint32_t skew = sample_random(&seed) % 32;
        const uint32_t total = (sample_random(&seed) >> skew) | 1;
        const uint32_t start = sample_random(&seed) % total;
        const uint32_t width = 1 + sample_random(&seed) % (total - start);
        const uint32_t unit = range_divide(coder, direction, total);
        if (direction == DECODE && unit - start >= width)
            return false;
        range_choose(coder, direction, start, width);

        const bool yes = sample_random(&seed) >> 31;
        if (range_decide(coder, direction, 1 + total % (PROBABILITY_ONE - 1), yes) != yes)
            return false;
    }
    return true;
}

static bool round_trips(uint64_t seed, unsigned steps)
{
    struct range_coder coder;
    pps_range_start_encoding(&coder, bytes, CAPACITY);
    walk(&coder, ENCODE, seed, steps);
    pps_range_start_decoding(&coder, bytes, pps_range_finish(&coder));
    return walk(&coder, DECODE, seed, steps);
}

static size_t size_of_decisions(size_t capacity, unsigned count, uint32_t probability, bool yes)
{
    struct range_coder coder;
    uint8_t *output = malloc(capacity);
    tap_require(output != NULL, "no memory");
    pps_range_start_encoding(&coder, output, capacity);
    for (unsigned i = 0; i < count; i++)
        range_decide(&coder, ENCODE, probability, yes);
    const size_t size = pps_range_finish(&coder);
    free(output);
    return size;
}

int main(void)
{
    bool all = true;
    for (unsigned seed = 0; seed < 5000; seed++)
        all = all && round_trips(seed, seed % 20);
    tap_check(all, "short streams decode, whatever they end on");
    tap_check(round_trips(1, 50000), "a long stream decodes");

    tap_check(size_of_decisions(1, 0, 1, true) == 0, "no steps take no bytes");
    tap_check(size_of_decisions(CAPACITY, 4001, PROBABILITY_ONE / 4 * 3, false) == 1001,
              "4001 decisions of two bits take 1001 bytes");
    tap_check(size_of_decisions(10, 4001, PROBABILITY_ONE / 4 * 3, false) > 10,
              "output that does not fit is reported");

    struct range_coder coder;
    const uint8_t ones[8] = {255, 255, 255, 255, 255, 255, 255, 255};
    pps_range_start_decoding(&coder, ones, sizeof ones);
    tap_check(range_divide(&coder, DECODE, 7) == 6, "a code past the interval names the last unit");
    return tap_done();
}
