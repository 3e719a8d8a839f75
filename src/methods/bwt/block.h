/* `bw` as a family of the codec. */
#ifndef PPS_METHODS_BWT_BLOCK_H
#define PPS_METHODS_BWT_BLOCK_H

#include "methods/family.h"

extern const struct family pps_bwt_family;

#endif
