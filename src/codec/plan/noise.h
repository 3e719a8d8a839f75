/* Spots data that no model would shrink much: what is compressed, encrypted or random. */
#ifndef PPS_CODEC_PLAN_NOISE_H
#define PPS_CODEC_PLAN_NOISE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    NOISE_TILE = 4096
};

enum tile_kind {
    TILE_MODELLED,
    TILE_NOISE,  /* or a header amid much of it */
    TILE_PICTURE /* a part of a JPEG file */
};

static inline size_t noise_tiles(size_t size)
{
    return (size + NOISE_TILE - 1) / NOISE_TILE;
}

/* Judges up to NOISE_TILE bytes. */
bool pps_is_noise(const uint8_t *data, size_t size);

/* Gives each tile its kind, by the statistics of its own bytes. Returns whether any is not
 * TILE_MODELLED. */
bool pps_map_noise(const uint8_t *data, size_t size, enum tile_kind *kinds);

#endif
