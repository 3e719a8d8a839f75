/* The published methods done the slow way, with a record for every context and nothing from src/.
 */
#ifndef PPS_TESTS_NAIVE_PPM_H
#define PPS_TESTS_NAIVE_PPM_H

#include <stddef.h>
#include <stdint.h>

/* The ideal code length in bits. `order` is 0 for the unbounded methods. */
double naive_ppm_bits(const char *method, unsigned order, const uint8_t *text, size_t size);

#endif
