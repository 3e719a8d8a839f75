/* `zstd` as a family of the codec. */
#ifndef PPS_METHODS_ZSTD_BLOCK_H
#define PPS_METHODS_ZSTD_BLOCK_H

#include "methods/family.h"

extern const struct family pps_zstd_family;

#endif
