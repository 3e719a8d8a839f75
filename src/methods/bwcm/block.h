/* `bw-cm` as a family of the codec. */
#ifndef PPS_METHODS_BWCM_BLOCK_H
#define PPS_METHODS_BWCM_BLOCK_H

#include "methods/family.h"

extern const struct family pps_bwcm_family;

#endif
