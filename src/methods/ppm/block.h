/* The published PPM methods as a family of the codec. */
#ifndef PPS_METHODS_PPM_BLOCK_H
#define PPS_METHODS_PPM_BLOCK_H

#include "methods/family.h"
#include "methods/ppm/rules.h"

extern const struct family pps_ppm_family;

struct ppm_rules pps_ppm_rules(const struct coding *coding);

#endif
