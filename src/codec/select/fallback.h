/* The fallback on level 0's method, by which no level is more than 2% larger than level 0.
 *
 * A model loses to zstd where there is nothing to predict but plain repeats and the bytes'
 * frequencies, and so does storing. Trying zstd on every block would cost the fast levels a tenth
 * of their time, and noise half of it, so an estimate first says whether it has a chance. */
#ifndef PPS_CODEC_SELECT_FALLBACK_H
#define PPS_CODEC_SELECT_FALLBACK_H

#include "codec/codec.h"

/* Follows a coding of the data that returned `first`, and returns what counts now. Where zstd does
 * clearly better, its result goes to `packed` and its coding to `coding`. That may be METHOD_STORE
 * at first, for noise in which a trial found no repeats. Needs no more memory than a model does. */
pps_status pps_codec_fall_back(struct codec *codec, struct coding *coding, const uint8_t *data,
                               size_t size, struct buffer *packed, pps_status first);

#endif
