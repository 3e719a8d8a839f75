#include "unwrap/format/parameters.h"

#include "unwrap/format/deflate.h"
#include "unwrap/format/form.h"

static const struct {
    uint32_t least, most;
} ranges[PARAMETER_COUNT] = {
    [PARAMETER_LEVEL] = {0, LEVEL_COUNT - 1},
    [PARAMETER_WINDOW_BITS] = {FEWEST_WINDOW_BITS, WHOLE_WINDOW_BITS},
    [PARAMETER_HASH_BITS] = {FEWEST_HASH_BITS, FOUR_BYTE_HASH},
    [PARAMETER_SHORTEST_MATCH] = {SHORTEST_MATCH, MOST_SHORTEST_MATCH},
    [PARAMETER_BLOCK_TOKENS] = {0, UINT32_MAX},
    [PARAMETER_EARLY_ENDS] = {0, 1},
    [PARAMETER_FLUSH_INTERVAL] = {0, UINT32_MAX},
    [PARAMETER_REFILL] = {0, 1},
};

size_t pps_parameters_write(const struct parameters *parameters, const struct parameters *previous,
                            uint8_t *recipe)
{
    size_t size = 1;
    recipe[0] = 0;
    for (unsigned i = 0; i < PARAMETER_COUNT; i++) {
        if (parameters->values[i] != previous->values[i]) {
            recipe[0] |= (uint8_t)(1 << i);
            size += store_varint(recipe + size, parameters->values[i]);
        }
    }
    return size;
}

bool pps_parameters_read(struct parameters *parameters, struct cursor *recipe)
{
    const unsigned changed = recipe->left > 0 ? pps_cursor_byte(recipe) : 0;
    for (unsigned i = 0; i < PARAMETER_COUNT; i++) {
        if (!(changed >> i & 1))
            continue;
        const uint64_t value = pps_cursor_varint(recipe);
        if (recipe->failed || value < ranges[i].least || value > ranges[i].most)
            return false;
        parameters->values[i] = (uint32_t)value;
    }
    const uint32_t interval = parameters->values[PARAMETER_FLUSH_INTERVAL];
    return interval == 0 || interval >= SHORTEST_FLUSH_INTERVAL;
}
