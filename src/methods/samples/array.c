/* The steps around the models: the rows' filters come off first, and then numbers may be replaced
 * with their ranks in a table, which is itself coded as a series. */
#include "methods/samples/array.h"

#include <string.h>

#include "methods/mixer/cpu.h"
#include "methods/samples/arithmetic.h"
#include "methods/samples/filters.h"
#include "methods/samples/survey.h"
#include "util/numbers.h"

enum {
    MIN_TABLE_BITS = 10,
    MAX_TABLE_BITS = 14,
    FIRST_WEIGHT = 6000
};

struct array_coder {
    struct samples_model model;
    samples_walk_fn *walk;
    enum direction direction;
    uint8_t *bytes, *plain, *table;
    struct arena scratch;
    /* How often each filter has followed each, with one more item for the invalid types. */
    uint16_t filter_counts[ROW_FILTERS + 1][ROW_FILTERS + 1];
};

/* The sizes of the pieces of memory. */
struct sizes {
    unsigned table_bits;
    size_t array, counters, flags, successors, past, table;
};

static struct sizes sizes_for(size_t size)
{
    const unsigned bits = (unsigned)clamp(bit_length(size) - 5, MIN_TABLE_BITS, MAX_TABLE_BITS);
    const size_t array = size + at_most(size, MAX_LEAD), row = at_most(array, MAX_ROW);
    const size_t numbers = ring_size(row, MAX_CHANNELS) * sizeof(struct past_number);
    const size_t pixels = PIXEL_ROWS * (row + 2 * PIXEL_MARGIN) * sizeof(struct past_pixel);
    return (struct sizes){.table_bits = bits,
                          .array = array,
                          .counters = sizeof(counter) * CONTEXTS * BUCKET_SIZE << bits,
                          .flags = sizeof(counter) * CONTEXTS << (bits + FLAG_BITS),
                          .successors = 2 * sizeof(uint32_t) << (bits + SUCCESSOR_BITS),
                          .past = (size_t)max_u64(numbers, pixels),
                          .table = at_most(array, MAX_TABLE * sizeof(uint64_t))};
}

uint64_t pps_array_coder_memory(size_t size)
{
    const struct sizes sizes = sizes_for(size);
    return arena_room(sizeof(struct array_coder)) + 2 * arena_room(sizes.array) +
           arena_room(sizes.counters) + arena_room(sizes.flags) + arena_room(sizes.successors) +
           arena_room(sizes.past) + arena_room(sizes.table) + pps_survey_memory(sizes.array);
}

static void *take_zeros(struct arena *arena, size_t size)
{
    return memset(pps_arena_take(arena, size), 0, size);
}

struct array_coder *pps_array_coder_new(struct arena *arena, size_t size, enum direction direction,
                                        struct watch *watch)
{
    const struct sizes sizes = sizes_for(size);
    struct array_coder *coder = take_zeros(arena, sizeof *coder);
    struct samples_model *model = &coder->model;
    model->watch = watch;
    model->table_bits = sizes.table_bits;
    model->counters = take_zeros(arena, sizes.counters);
    model->flags = take_zeros(arena, sizes.flags);
    model->successors = take_zeros(arena, sizes.successors);
    model->past = pps_arena_take(arena, sizes.past);
    fill_probabilities(model->probabilities);
    for (size_t row = 0; row < WEIGHT_ROWS; row++) {
        for (size_t i = 0; i < DEPTHS * CONTEXTS; i++)
            model->weights[row][i / CONTEXTS][i % CONTEXTS] = FIRST_WEIGHT;
    }
    for (size_t i = 0; i < FLAT_CHANCES; i++)
        model->flat_chances[i] = 63U << (FLAT_BITS - 6);
    coder->walk = VERSION_FOR_CPU(pps_samples_walk);
    coder->direction = direction;
    coder->bytes = pps_arena_take(arena, sizes.array);
    coder->plain = pps_arena_take(arena, sizes.array);
    coder->table = pps_arena_take(arena, sizes.table);
    coder->scratch = *arena;
    return coder;
}

struct range_coder *pps_array_coder_range(struct array_coder *coder)
{
    return &coder->model.coder;
}

uint8_t *pps_array_coder_bytes(struct array_coder *coder)
{
    return coder->bytes;
}

/* Codes a number below `count`. */
static uint32_t code_uniform(struct array_coder *coder, uint32_t count, uint32_t number)
{
    const uint32_t unit = range_divide(&coder->model.coder, coder->direction, count);
    if (coder->direction == DECODE)
        number = unit;
    range_choose(&coder->model.coder, coder->direction, number, 1);
    return number;
}

static void code_byte(struct array_coder *coder, uint8_t *byte)
{
    *byte = (uint8_t)code_uniform(coder, UINT8_MAX + 1, coder->direction == ENCODE ? *byte : 0);
}

static bool code_numbers(struct array_coder *coder, struct samples_job job)
{
    if (job.direction == ENCODE)
        pps_survey_form(&job);
    struct number_form *form = &job.form;
    form->zero_bits =
        (uint8_t)code_uniform(coder, (uint32_t)max_zero_bits(&job.layout) + 1, form->zero_bits);
    for (unsigned i = 0; i < job.layout.channels && job.layout.type == ELEMENT_FLOAT; i++)
        form->scales[i] =
            (uint16_t)code_uniform(coder, 1U << exponent_bits(job.layout.width), form->scales[i]);
    return coder->walk(&coder->model, &job);
}

/* `count` is the number of samples in the whole array, of which the job may be the start. */
static pps_status code_table_and_numbers(struct array_coder *coder, struct samples_job job,
                                         size_t count)
{
    const struct array_layout layout = job.layout;
    uint32_t entries =
        job.direction == ENCODE ? pps_survey_table(&job, coder->table, coder->scratch) : 0;
    entries = code_uniform(coder, (uint32_t)table_limit(count) + 1, entries);
    if (entries > 0) {
        const struct samples_job table = {
            .direction = job.direction,
            .layout = {layout.type, layout.width, 1, layout.big_endian, false, 0},
            .bytes = coder->table,
            .size = (size_t)entries * layout.width};
        if (!code_numbers(coder, table))
            return PPS_ERROR_CANCELLED;
        job.layout.type = ELEMENT_UNSIGNED;
    }
    if (!code_numbers(coder, job))
        return PPS_ERROR_CANCELLED;
    for (size_t at = 0; at < job.size && entries > 0 && job.direction == DECODE;
         at += layout.width) {
        const uint64_t rank = load_sample(job.bytes + at, layout.width, layout.big_endian);
        if (rank >= entries)
            return PPS_ERROR_DAMAGED;
        memcpy(job.bytes + at, coder->table + rank * layout.width, layout.width);
    }
    return PPS_OK;
}

/* `wanted` is `size`, or whole rows and samples. */
static pps_status code_plain(struct array_coder *coder, const struct array_layout *layout,
                             uint8_t *bytes, size_t size, size_t wanted)
{
    const struct samples_job job = {.direction = coder->direction,
                                    .layout = *layout,
                                    .bytes = bytes,
                                    .size = wanted - wanted % layout->width};
    if (holds_pixels(layout))
        return coder->walk(&coder->model, &job) ? PPS_OK : PPS_ERROR_CANCELLED;
    for (size_t at = size - size % layout->width; at < size; at++)
        code_byte(coder, &bytes[at]);
    return code_table_and_numbers(coder, job, size / layout->width);
}

/* Returns the item, which is the type or ROW_FILTERS. */
static unsigned code_filter(struct array_coder *coder, unsigned previous, uint8_t *type)
{
    enum {
        GAIN = 8,
        MAX_TOTAL = 1024
    };
    uint16_t *counts = coder->filter_counts[previous];
    uint32_t total = 0, start = 0;
    for (unsigned i = 0; i <= ROW_FILTERS; i++)
        total += counts[i] + 1U;
    const uint32_t unit = range_divide(&coder->model.coder, coder->direction, total);
    unsigned item = 0;
    while (coder->direction == ENCODE ? item < min_u32(*type, ROW_FILTERS)
                                      : start + counts[item] < unit)
        start += counts[item++] + 1U;
    range_choose(&coder->model.coder, coder->direction, start, counts[item] + 1U);
    counts[item] += GAIN;
    for (unsigned i = 0; i <= ROW_FILTERS && total > MAX_TOTAL; i++)
        counts[i] /= 2;
    if (item == ROW_FILTERS)
        code_byte(coder, type);
    else
        *type = (uint8_t)item;
    return item;
}

/* Takes the filters off the first `size` bytes in encoding, and puts them back in decoding. */
static void convert_rows(struct array_coder *coder, const struct array_layout *layout, size_t size)
{
    uint8_t *plain = coder->plain;
    for (size_t at = 0; at < size; at += layout->row + 1) {
        const struct filter_step step = {.type = coder->bytes[at],
                                         .above = at ? plain - layout->row : NULL,
                                         .frame = frame_size(layout),
                                         .size = at_most(layout->row, size - at - 1)};
        if (coder->direction == ENCODE)
            pps_row_unfilter(step, coder->bytes + at + 1, plain);
        else
            pps_row_filter(step, plain, coder->bytes + at + 1);
        plain += step.size;
    }
}

pps_status pps_array_code(struct array_coder *coder, const struct array_layout *layout, size_t size,
                          size_t wanted, size_t position)
{
    const size_t pitch = layout->row ? layout->row + layout->filtered : layout->width;
    wanted = at_most(size, divide_up(wanted, pitch) * pitch);
    coder->model.done = position;
    if (!layout->filtered)
        return code_plain(coder, layout, coder->bytes, size, wanted);

    unsigned previous = ROW_NONE;
    for (size_t at = 0; at < size; at += pitch)
        previous = code_filter(coder, previous, &coder->bytes[at]);
    if (coder->direction == ENCODE)
        convert_rows(coder, layout, size);
    const pps_status status =
        code_plain(coder, layout, coder->plain, size - (size_t)divide_up(size, pitch),
                   wanted - (size_t)divide_up(wanted, pitch));
    if (status == PPS_OK && coder->direction == DECODE)
        convert_rows(coder, layout, wanted);
    return status;
}
