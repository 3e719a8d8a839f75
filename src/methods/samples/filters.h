/* PNG's filters. A type above 4 leaves its row as it is, so any bytes are filtered rows. */
#ifndef PPS_METHODS_SAMPLES_FILTERS_H
#define PPS_METHODS_SAMPLES_FILTERS_H

#include <stddef.h>
#include <stdint.h>

enum row_filter {
    ROW_NONE,
    ROW_SUB,
    ROW_UP,
    ROW_AVERAGE,
    ROW_PAETH,
    ROW_FILTERS
};

/* `above` is the plain row before, or null for the first. `frame` is the size of a pixel. */
struct filter_step {
    uint8_t type;
    const uint8_t *above;
    size_t frame, size;
};

/* May work in place. */
void pps_row_unfilter(struct filter_step step, const uint8_t *filtered, uint8_t *plain);
void pps_row_filter(struct filter_step step, const uint8_t *plain, uint8_t *filtered);

#endif
