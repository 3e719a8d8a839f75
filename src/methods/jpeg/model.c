#include "methods/jpeg/model.h"

#include <string.h>

#include "methods/cm1/effort.h"
#include "methods/jpeg/huffman.h"
#include "methods/jpeg/state.h"
#include "methods/mixer/cpu.h"
#include "util/numbers.h"

enum {
    FIRST_WEIGHT = 8192,
    MAX_BORDER_WEIGHT = 16383,
    VALUES_PER_BYTE = 4 /* each takes a code and a sign */
};

/* What each frequency adds to the samples at a border, over what the first adds, in 256ths. */
static const uint16_t border_gains[CONTINUATIONS][BLOCK_SIDE] = {
    [CONTINUE_FLAT] = {256, 355, 334, 301, 256, 201, 139, 71},
    [CONTINUE_SLOPED] = {256, 374, 403, 431, 435, 396, 304, 166}};

size_t pps_jpeg_model_memory(void)
{
    return sizeof(struct jpeg_model);
}

/* Two levels to an octave. */
static uint8_t level_of(uint32_t number)
{
    const unsigned length = bit_length(number);
    return (uint8_t)(length < 2 ? number : 2 * length - 2 + (number >> (length - 2) & 1));
}

static void order_zones(uint8_t *order)
{
    for (unsigned place = 0; place < BLOCK_AREA; place++) {
        const uint8_t index = pps_jpeg_zigzag[place];
        if (index > BLOCK_SIDE && index % BLOCK_SIDE > 0)
            *order++ = index;
    }
    for (unsigned i = 1; i <= EDGE_COUNT; i++) {
        order[i - 1] = (uint8_t)i;
        order[i - 1 + EDGE_COUNT] = (uint8_t)(i * BLOCK_SIDE);
    }
}

static void reset_weights(struct jpeg_model *model)
{
    for (size_t i = 0; i < COUNT_OF(model->weights); i++) {
        for (unsigned lane = 0; lane < LANES; lane++) {
            for (unsigned input = 0; input < MAX_CONTEXTS; input++)
                model->weights[i].at[lane][input] = FIRST_WEIGHT;
        }
    }
}

void pps_jpeg_reset_model(struct jpeg_model *model, struct range_coder *coder,
                          enum direction direction, unsigned effort)
{
    memset(&model->tables, 0, sizeof model->tables);
    model->decisions = 0;
    fill_probabilities(model->probabilities);
    model->shared_coder = coder;
    model->direction = direction;
    model->thorough = effort == EFFORT_BEST;
    model->walk = VERSION_FOR_CPU(pps_jpeg_walk);
    for (uint32_t number = 0; number <= MAX_LEVELLED; number++)
        model->levels[number] = level_of(number);
    uint32_t power = 1;
    for (unsigned index = 0; index < BLOCK_AREA; index++, power *= hash_multiplier)
        model->hash_weights[index] = power;
    order_zones(model->zone_order);
    reset_weights(model);
}

static void start_component(struct component_model *component, const uint16_t *quantizers)
{
    uint32_t steps[BLOCK_AREA];
    for (unsigned index = 0; index < BLOCK_AREA; index++) {
        steps[index] = quantizers[index] > 0 ? quantizers[index] : 1;
        component->coarseness[index] = level_of(min_u32(steps[index], UINT8_MAX));
    }
    for (enum border border = BORDER_TOP; border < BORDERS; border++) {
        for (unsigned line = 0; line < BLOCK_SIDE; line++) {
            for (unsigned depth = 0; depth < BLOCK_SIDE; depth++) {
                const uint32_t step = steps[index_at(border, line, depth)];
                const uint32_t first_step = steps[index_at(border, line, 0)];
                for (unsigned way = 0; way < CONTINUATIONS; way++)
                    component->border_weights[border][depth][way][line] = (int16_t)min_u32(
                        border_gains[way][depth] * step / first_step, MAX_BORDER_WEIGHT);
            }
        }
    }
}

void pps_jpeg_start_picture(struct jpeg_model *model, const struct picture *picture,
                            const struct jpeg_headers *headers, size_t scan_bytes)
{
    model->picture = picture;
    model->spare_values = (int64_t)scan_bytes * VALUES_PER_BYTE;
    for (unsigned i = 0; i < picture->frame.component_count; i++)
        start_component(&model->components[i],
                        headers->quantizers[picture->frame.components[i].quantizer]);
}

bool pps_jpeg_code_band(struct jpeg_model *model, uint32_t band)
{
    const struct frame *frame = &model->picture->frame;
    model->coder = *model->shared_coder;
    for (unsigned i = 0; i < frame->component_count; i++) {
        const uint32_t down = frame->components[i].down;
        for (uint32_t row = band * down; row < (band + 1) * down && model->spare_values >= 0; row++)
            model->walk(model, i, row);
    }
    *model->shared_coder = model->coder;
    return model->spare_values >= 0;
}
