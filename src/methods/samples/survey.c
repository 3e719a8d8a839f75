#include "methods/samples/survey.h"

#include <stdlib.h>
#include <string.h>

#include "methods/samples/arithmetic.h"
#include "util/numbers.h"

enum {
    EXPONENTS = 1 << 11,
    MIN_USES = 3,  /* of a table's samples on average, for it to pay */
    HEADROOM = 16, /* floats this many bits above most of their channel are outliers */
    MAX_PROBES = 64
};

/* A slot of a hash table. */
struct distinct {
    uint64_t key;
    uint32_t uses; /* 0 in an empty slot; a run counts once */
    uint32_t rank;
};

static size_t slots_for(size_t count)
{
    return (size_t)2 << bit_length(table_limit(count) - 1);
}

uint64_t pps_survey_memory(size_t size)
{
    return arena_room(slots_for(size) * sizeof(struct distinct)) +
           arena_room(table_limit(size) * sizeof(uint64_t));
}

static uint64_t sample_at(const struct samples_job *job, size_t offset)
{
    return load_sample(job->bytes + offset, job->layout.width, job->layout.big_endian);
}

/* The largest exponent in use that is not far above those of three quarters of the channel. Runs
 * count once, so that a value which marks missing data does not set the scale. */
static uint16_t choose_scale(const struct samples_job *job, unsigned channel)
{
    const unsigned width = job->layout.width;
    const int bits = exponent_bits(width), special = (1 << bits) - 1;
    uint32_t counts[EXPONENTS] = {0};
    size_t total = 0;
    uint64_t last = 0;
    for (size_t at = (size_t)channel * width; at < job->size; at += frame_size(&job->layout)) {
        const uint64_t sample = sample_at(job, at);
        const int exponent = (int)low_bits(sample >> (8 * (int)width - 1 - bits), bits);
        if (sample != last && exponent > 0 && exponent < special) {
            counts[exponent]++;
            total++;
        }
        last = sample;
    }
    int usual = 0;
    for (size_t below = 0; below < total - total / 4;)
        below += counts[++usual];
    int scale = usual;
    for (int exponent = usual; exponent <= usual + HEADROOM && exponent < special; exponent++)
        scale = counts[exponent] ? exponent : scale;
    return (uint16_t)scale;
}

void pps_survey_form(struct samples_job *job)
{
    const unsigned width = job->layout.width;
    uint64_t used = UINT64_C(1) << max_zero_bits(&job->layout);
    for (size_t at = 0; at < job->size && !(used & 1); at += width)
        used |= sample_at(job, at);
    job->form.zero_bits = (uint8_t)__builtin_ctzll(used);
    if (job->layout.type == ELEMENT_FLOAT) {
        for (unsigned channel = 0; channel < job->layout.channels; channel++)
            job->form.scales[channel] = choose_scale(job, channel);
    }
}

/* Keys ascend with the samples' values. With `back`, gives the sample of a key. */
static uint64_t key_of(const struct array_layout *layout, uint64_t sample, bool back)
{
    const uint64_t sign = UINT64_C(1) << (8 * layout->width - 1);
    if (layout->type == ELEMENT_FLOAT && ((sample & sign) != 0) != back)
        return sample ^ (sign | (sign - 1));
    return layout->type == ELEMENT_UNSIGNED ? sample : sample ^ sign;
}

/* The key's slot, or the empty one for it. Null where the data was made to collide. */
static struct distinct *find_slot(struct distinct *slots, size_t count, uint64_t key)
{
    const size_t start = (size_t)((key ^ key >> 29) * UINT64_C(0x9E3779B97F4A7C15) >> 40);
    for (size_t probe = 0; probe < MAX_PROBES; probe++) {
        struct distinct *slot = &slots[(start + probe * (probe + 1) / 2) & (count - 1)];
        if (!slot->uses || slot->key == key)
            return slot;
    }
    return NULL;
}

static int compare_keys(const void *a, const void *b)
{
    return compare_u64(*(const uint64_t *)a, *(const uint64_t *)b);
}

uint32_t pps_survey_table(const struct samples_job *job, uint8_t *table, struct arena scratch)
{
    const struct array_layout *layout = &job->layout;
    const size_t count = job->size / layout->width, capacity = slots_for(count);
    struct distinct *slots = pps_arena_take(&scratch, capacity * sizeof *slots);
    uint64_t *keys = pps_arena_take(&scratch, table_limit(count) * sizeof *keys);
    memset(slots, 0, capacity * sizeof *slots);
    uint32_t distinct = 0;
    uint64_t uses = 0, last = 0, differing = 0;
    for (size_t at = 0; at < job->size; at += layout->width) {
        const uint64_t key = key_of(layout, sample_at(job, at), false);
        if (at > 0 && key == last)
            continue;
        struct distinct *slot = find_slot(slots, capacity, key);
        if (!slot || (!slot->uses && distinct == table_limit(count)))
            return 0;
        if (!slot->uses++)
            slot->key = keys[distinct++] = key;
        differing |= sample_at(job, at);
        last = key;
        uses++;
    }
    if (uses < (uint64_t)MIN_USES * distinct)
        return 0;

    qsort(keys, distinct, sizeof *keys, compare_keys);
    const uint64_t step = differing & (0 - differing);
    uint64_t after_gaps = 0;
    for (uint32_t rank = 0; rank < distinct; rank++) {
        struct distinct *slot = find_slot(slots, capacity, keys[rank]);
        slot->rank = rank;
        after_gaps += rank > 0 && keys[rank] - keys[rank - 1] > step ? slot->uses : 0;
        store_sample(table + (size_t)rank * layout->width, layout->width, layout->big_endian,
                     key_of(layout, keys[rank], true));
    }
    if (after_gaps < uses / 4)
        return 0;
    for (size_t at = 0; at < job->size; at += layout->width) {
        const uint64_t key = key_of(layout, sample_at(job, at), false);
        store_sample(job->bytes + at, layout->width, layout->big_endian,
                     find_slot(slots, capacity, key)->rank);
    }
    return distinct;
}
