/* Spots data that no model would shrink much: what is compressed, encrypted or random. */
#ifndef PPS_CODEC_PLAN_NOISE_H
#define PPS_CODEC_PLAN_NOISE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    NOISE_CHUNK = 4096
};

static inline size_t noise_chunks(size_t size)
{
    return (size + NOISE_CHUNK - 1) / NOISE_CHUNK;
}

/* Judges up to NOISE_CHUNK bytes. */
bool pps_is_noise(const uint8_t *data, size_t size);

/* Says of each chunk whether to store it: noise, JPEG files, and headers amid much noise. */
void pps_map_noise(const uint8_t *data, size_t size, bool *stored);

#endif
