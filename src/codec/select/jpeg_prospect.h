/* Whether a block is one for the method `jpeg`. */
#ifndef PPS_CODEC_SELECT_JPEG_PROSPECT_H
#define PPS_CODEC_SELECT_JPEG_PROSPECT_H

#include "codec/codec.h"

struct jpeg_prospect {
    size_t scan_bytes;    /* 0 where the block has too little JPEG for the method */
    struct coding coding; /* with no more memory than the block needs */
    bool is_sure;         /* it will beat the general methods */
};

/* False when out of memory. */
bool pps_jpeg_prospect(struct codec *codec, const struct coding *offered,
                       const struct buffer *block, bool has_arrays, struct jpeg_prospect *prospect);

#endif
