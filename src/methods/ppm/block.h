/* The published PPM methods as a family of the codec. */
#ifndef PPS_METHODS_PPM_BLOCK_H
#define PPS_METHODS_PPM_BLOCK_H

#include "codec/table.h"
#include "methods/ppm/rules.h"

struct published_rules pps_published_rules(const struct coding *coding);

#endif
