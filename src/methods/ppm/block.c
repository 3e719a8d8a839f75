#include "methods/ppm/block.h"

#include "methods/packed.h"
#include "methods/ppm/estimator.h"
#include "util/numbers.h"

static const struct ppm_rules rows[METHOD_COUNT] = {
    [METHOD_PPM_A] = {.escape = ESCAPE_A},
    [METHOD_PPM_B] = {.escape = ESCAPE_B},
    [METHOD_PPM_C] = {.escape = ESCAPE_C},
    [METHOD_PPM_D] = {.escape = ESCAPE_D},
    [METHOD_PPM_C_LAZY] = {.lazy = true},
    [METHOD_PPM_1] = {.early_halving = true},
    [METHOD_PPM_2] = {.escape = ESCAPE_D,
                      .deterministic_scale = 3,
                      .recency = true,
                      .early_halving = true},
    [METHOD_PPM_3] = {.escape = ESCAPE_D,
                      .deterministic_scale = 3,
                      .recency = true,
                      .early_halving = true,
                      .rivals = true},
    [METHOD_STAR_C] = {.update = UPDATE_ALL},
    [METHOD_STAR_1] = {.update = UPDATE_ALL, .deterministic_scale = 2},
    [METHOD_STAR_2] = {.update = UPDATE_PARTIAL},
    [METHOD_STAR_3] = {.update = UPDATE_PARTIAL, .deterministic_scale = 3},
    [METHOD_STAR_4] = {.update = UPDATE_PARTIAL, .deterministic_scale = 3, .recency = true},
    [METHOD_EFFROS] = {.escape = ESCAPE_C_OPEN, .update = UPDATE_DETERMINISTIC},
};

struct ppm_rules pps_ppm_rules(const struct coding *coding)
{
    struct ppm_rules rules = rows[coding->method];
    rules.order = coding->order;
    rules.memory = (uint32_t)coding->memory * TRIE_MEMORY_UNIT;
    return rules;
}

static uint64_t memory(const struct coding *coding, size_t size)
{
    const struct ppm_rules rules = pps_ppm_rules(coding);
    return pps_ppm_memory(&rules, size);
}

static pps_status encode(struct arena *arena, const struct coding *coding, const uint8_t *data,
                         size_t size, struct buffer *packed, struct watch *watch)
{
    const struct ppm_rules rules = pps_ppm_rules(coding);
    struct ppm_model model;
    if (!pps_ppm_start(&model, &rules, size, arena))
        return PPS_ERROR_MEMORY;
    struct range_coder coder;
    pps_range_start_encoding(&coder, packed->data, size);
    for (size_t done = 0; done < size && !range_overflowed(&coder);) {
        const size_t count = at_most(size - done, WATCH_INTERVAL);
        pps_ppm_encode(&model, &coder, data + done, count);
        done += count;
        if (!watch_report(watch, done))
            return PPS_ERROR_CANCELLED;
    }
    return finish_packed(&coder, packed);
}

static pps_status decode(struct arena *arena, const struct coding *coding, const uint8_t *packed,
                         size_t packed_size, uint8_t *data, size_t size, size_t wanted,
                         struct watch *watch)
{
    const struct ppm_rules rules = pps_ppm_rules(coding);
    struct ppm_model model;
    if (!pps_ppm_start(&model, &rules, size, arena))
        return PPS_ERROR_MEMORY;
    struct range_coder coder;
    pps_range_start_decoding(&coder, packed, packed_size);
    for (size_t done = 0; done < wanted;) {
        const size_t count = at_most(wanted - done, WATCH_INTERVAL);
        if (!pps_ppm_decode(&model, &coder, data + done, count))
            return PPS_ERROR_DAMAGED;
        done += count;
        if (!watch_report(watch, done))
            return PPS_ERROR_CANCELLED;
    }
    return PPS_OK;
}

const struct family pps_ppm_family = {.memory = memory, .encode = encode, .decode = decode};
