/* The published PPM methods as a family of the codec. */
#ifndef PPS_CODEC_PUBLISHED_H
#define PPS_CODEC_PUBLISHED_H

#include "codec/methods.h"
#include "model/published/rules.h"

struct published_rules pps_published_rules(const struct coding *coding);

#endif
