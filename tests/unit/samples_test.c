/* The method `samples` under plans of every kind, sound and hostile. */
#include <stdlib.h>
#include <string.h>

#include "methods/samples/filters.h"
#include "support/samples.h"
#include "support/tap.h"
#include "unit/array_kit.h"
#include "util/compiler.h"
#include "util/numbers.h"

enum {
    BLOCKS = 300
};

struct coded {
    struct buffer block, packed, rest, output;
};

static void free_coded(struct coded *coded)
{
    pps_buffer_free(&coded->block);
    pps_buffer_free(&coded->packed);
    pps_buffer_free(&coded->rest);
    pps_buffer_free(&coded->output);
}

static struct coded code_random(uint64_t seed, bool portable)
{
    struct coded coded = {0};
    tap_require(setenv("PPS_PORTABLE", portable ? "1" : "0", 1) == 0, "the path can be chosen");
    array_random_block(seed, &coded.block, &coded.packed);
    tap_require(array_split(&coded.block, &coded.packed, &coded.rest) == PPS_OK,
                "a block is coded");
    return coded;
}

static pps_status join(struct coded *coded, size_t wanted)
{
    return array_join(&coded->packed, &coded->rest, coded->block.size, wanted, &coded->output);
}

static bool comes_back(struct coded *coded, size_t wanted)
{
    return join(coded, wanted) == PPS_OK &&
           memcmp(coded->output.data, coded->block.data, wanted) == 0;
}

static void test_random_blocks(void)
{
    unsigned whole = 0, parts = 0, same = 0, survived = 0;
    for (uint64_t seed = 0; seed < BLOCKS; seed++) {
        struct coded portable = code_random(seed, true), coded = code_random(seed, false);
        uint64_t state = seed;
        same += coded.packed.size == portable.packed.size &&
                memcmp(coded.packed.data, portable.packed.data, coded.packed.size) == 0;
        whole += comes_back(&coded, coded.block.size);
        parts += comes_back(&coded, 1 + sample_random(&state) % (coded.block.size / 2));
        /* Half of the flips fall in the plan. */
        const size_t reach = seed % 2 ? at_most(coded.packed.size, 16) : coded.packed.size;
        coded.packed.data[(uint64_t)(sample_random(&state) & UINT16_MAX) * reach >> 16] ^=
            (uint8_t)(1U << seed % 7);
        const pps_status status = join(&coded, coded.block.size);
        survived += status == PPS_OK || status == PPS_ERROR_DAMAGED;
        free_coded(&coded);
        free_coded(&portable);
    }
    tap_check(whole == BLOCKS, "arrays of any layout and bits come back");
    tap_check(parts == BLOCKS, "a first part decodes alone");
    tap_check(same == BLOCKS, "the portable path writes the same bytes");
    tap_check(survived == BLOCKS, "a spoiled block decodes or is damaged");
}

/* Bits for each sample. */
static double cost(struct array_layout layout, enum texture texture)
{
    enum {
        SAMPLES = 40000
    };
    struct coded coded = {0};
    array_append(&coded.block, &layout, texture, (size_t)SAMPLES * layout.width, 1);
    pps_array_write(&coded.packed, &(struct array){.layout = layout, .extents = 1});
    pps_extent_write(&coded.packed, (struct array_extent){0, (uint32_t)coded.block.size});
    pps_arrays_end(&coded.packed);
    const bool sound = array_split(&coded.block, &coded.packed, &coded.rest) == PPS_OK &&
                       comes_back(&coded, coded.block.size);
    const double bits = sound ? 8.0 * (double)coded.packed.size / SAMPLES : 1000;
    tap_note("%.2f bits a sample", bits);
    free_coded(&coded);
    return bits;
}

/* Wide samples have 10 bits of noise, and those of 16 bits have 3. */
static void test_sizes(void)
{
    const struct array_layout floats = {ELEMENT_FLOAT, 4, 1, true, false, 0};
    const struct array_layout doubles = {ELEMENT_FLOAT, 8, 1, false, false, 0};
    tap_check(cost((struct array_layout){ELEMENT_SIGNED, 2, 2, false, false, 0}, TEXTURE_SMOOTH) <
                  5,
              "sound costs little more than its noise");
    tap_check(cost(doubles, TEXTURE_SMOOTH) < cost(floats, TEXTURE_SMOOTH) + 0.5,
              "floats that were widened to doubles cost no more");
    tap_check(cost(floats, TEXTURE_FEW_VALUES) < 2, "a table serves floats with few values");
    struct array_layout picture = {ELEMENT_COLOUR, 1, 3, false, false, 300};
    const double plain = cost(picture, TEXTURE_SMOOTH);
    picture.filtered = true;
    tap_check(plain < 4 && cost(picture, TEXTURE_SMOOTH) < plain + 0.05,
              "filters cost a picture little");
}

/* Worked by hand from the rules of PNG. */
static void test_filters(void)
{
    static const uint8_t above[] = {10, 200, 30}, plain[] = {50, 60, 255};
    static const uint8_t expected[][3] = {{50, 60, 255},  {50, 10, 195},  {40, 116, 225},
                                          {45, 191, 210}, {40, 116, 225}, {50, 60, 255}};
    for (size_t type = 0; type < COUNT_OF(expected); type++) {
        const struct filter_step step = {(uint8_t)type, above, 1, sizeof plain};
        uint8_t row[sizeof plain];
        pps_row_filter(step, plain, row);
        const bool filters = memcmp(row, expected[type], sizeof row) == 0;
        pps_row_unfilter(step, row, row);
        tap_check(filters && memcmp(row, plain, sizeof row) == 0, "filter %zu, both ways", type);
    }
}

/* Each plan is for a block of 100 bytes: extents, flags, frame, row, lead, gap, size, and the end.
 */
static void test_hostile_plans(void)
{
    static const struct {
        const char *fault;
        uint8_t plan[8];
        size_t rest;
    } cases[] = {
        {NULL, {1, 3, 0, 10, 0, 5, 90}, 10},
        {"an unknown type", {1, 5, 0, 10, 0, 5, 90}, 10},
        {"an unknown flag", {1, 35, 0, 10, 0, 5, 90}, 10},
        {"floats of two bytes", {1, 2, 1, 10, 0, 5, 90}, 10},
        {"integers of eight bytes", {1, 0, 7, 0, 0, 5, 90}, 10},
        {"five colours", {1, 3, 32, 10, 0, 5, 90}, 10},
        {"too few bytes for the channels", {1, 0, 40, 0, 0, 5, 90}, 10},
        {"pixels without rows", {1, 3, 0, 0, 0, 5, 90}, 10},
        {"filters without rows", {1, 16, 0, 0, 0, 5, 90}, 10},
        {"a row that cuts a sample", {1, 0, 1, 11, 0, 5, 90}, 10},
        {"a row longer than its array", {1, 3, 0, 91, 0, 5, 90}, 10},
        {"a lead longer than the block", {1, 3, 0, 10, 101, 5, 90}, 10},
        {"an empty extent", {1, 3, 0, 10, 90, 5, 0}, 100},
        {"an extent past the end", {1, 3, 0, 10, 0, 11, 90}, 10},
        {"a plan without an end", {1, 3, 0, 10, 0, 5, 90, 1}, 10},
        {"a rest too short for a gap", {1, 3, 0, 10, 0, 5, 90}, 4},
        {"a rest too short for the end", {1, 3, 0, 10, 0, 5, 90}, 9},
        {"a rest too long", {1, 3, 0, 10, 0, 5, 90}, 11},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct coded coded = {0};
        pps_buffer_append(&coded.packed, cases[i].plan, sizeof cases[i].plan);
        tap_require(pps_buffer_pad(&coded.block, 100) && pps_buffer_pad(&coded.rest, cases[i].rest),
                    "there is memory");
        tap_check(join(&coded, 100) == (cases[i].fault ? PPS_ERROR_DAMAGED : PPS_OK), "%s is %s",
                  cases[i].fault ? cases[i].fault : "a sound plan",
                  cases[i].fault ? "damage" : "taken");
        free_coded(&coded);
    }
}

int main(void)
{
    test_random_blocks();
    test_sizes();
    test_filters();
    test_hostile_plans();
    return tap_done();
}
