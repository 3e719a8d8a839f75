/* `jpeg`: the scans of JPEG pictures, modelled as coefficients and rebuilt bit for bit. */
#ifndef PPS_METHODS_JPEG_BLOCK_H
#define PPS_METHODS_JPEG_BLOCK_H

#include "methods/family.h"

extern const struct family pps_jpeg_family;

#endif
