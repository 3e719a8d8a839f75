/* Trials on samples of a block, which spare most candidates the whole of it. */
#ifndef PPS_CODEC_SELECT_TRIAL_H
#define PPS_CODEC_SELECT_TRIAL_H

#include "codec/select/levels.h"

struct codec;

/* Below this, a sample says little and saves little. */
enum {
    SMALLEST_TRIAL = 256 << 10
};

/* Tries the candidates on samples of the data, and removes those that are clearly behind. Where
 * the data is noise none may be left, or only METHOD_STORE if the candidates fall back. */
pps_status pps_codec_shortlist(struct codec *codec, struct candidates *candidates,
                               const uint8_t *data, size_t size, struct watch *watch);

#endif
