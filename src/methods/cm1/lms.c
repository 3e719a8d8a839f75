#include "methods/cm1/lms.h"

#include <stdlib.h>

enum {
    WEIGHT_BITS = 16,
    WEIGHT_LIMIT = 8 << WEIGHT_BITS,
    GAIN_BITS = 16,
    RATE_BITS = 5,     /* a step makes up a 32nd of the error */
    LEAST_ENERGY = 128 /* or less, where all neighbours are nearly equal */
};

void pps_lms_start(struct cm1_model *model)
{
    const uint32_t row = model->layout.stride;
    const uint32_t around[SAMPLE_TAPS] = {row,     row - 2, row + 2, 4,
                                          2 * row, row - 4, row + 4, 2 * row - 2};
    struct lms *lms = &model->lms;
    *lms = (struct lms){0};
    /* In sound, the nearest samples but for the base, which is the channel's last. */
    for (uint32_t i = 0, distance = 2; i < SAMPLE_TAPS; i++, distance += 2) {
        distance += distance == row ? 2 : 0;
        lms->distances[i] = row >= SHORTEST_ROW ? around[i] : distance;
    }
}

static uint32_t sample_back(const struct cm1_model *model, uint32_t distance)
{
    return byte_back(model, distance) | byte_back(model, distance - 1) << 8;
}

/* Modulo 65536, so that signed and unsigned samples are alike. */
static int32_t difference(uint32_t sample, uint32_t base)
{
    return (int16_t)(sample - base);
}

static void learn(struct lms *lms, int32_t *weights, int32_t error)
{
    int64_t energy = LEAST_ENERGY;
    for (size_t i = 0; i < SAMPLE_TAPS; i++)
        energy += (int64_t)lms->inputs[i] * lms->inputs[i];
    const int64_t gain = error * (INT64_C(1) << (WEIGHT_BITS + GAIN_BITS - RATE_BITS)) / energy;
    for (size_t i = 0; i < SAMPLE_TAPS; i++) {
        const int64_t weight =
            weights[i] + ((gain * lms->inputs[i] + (1 << (GAIN_BITS - 1))) >> GAIN_BITS);
        weights[i] = (int32_t)(weight > WEIGHT_LIMIT    ? WEIGHT_LIMIT
                               : weight < -WEIGHT_LIMIT ? -WEIGHT_LIMIT
                                                        : weight);
    }
    lms->errors[1] = lms->errors[0];
    lms->errors[0] = error;
    lms->mean_error += (uint32_t)abs(error) - lms->mean_error / 8;
}

unsigned pps_lms_expected_byte(struct cm1_model *model)
{
    struct lms *lms = &model->lms;
    if (model->layout.column % 2)
        return (lms->value - byte_back(model, 1) + 128) >> 8 & 0xFF;

    const bool stereo = model->layout.stride == STEREO_STRIDE;
    const unsigned channel = stereo && model->layout.column > 0;
    if (lms->position + 2 == model->position)
        learn(lms, lms->weights[stereo && !channel], difference(sample_back(model, 2), lms->value));
    const uint32_t base = sample_back(model, stereo ? STEREO_STRIDE : MONO_STRIDE);
    int64_t sum = 1 << (WEIGHT_BITS - 1);
    for (size_t i = 0; i < SAMPLE_TAPS; i++) {
        lms->inputs[i] = difference(sample_back(model, lms->distances[i]), base);
        sum += (int64_t)lms->inputs[i] * lms->weights[channel][i];
    }
    lms->offset = (int32_t)(sum >> WEIGHT_BITS);
    lms->value = (base + (uint32_t)lms->offset) & 0xFFFF;
    lms->position = model->position;
    return lms->value & 0xFF;
}
