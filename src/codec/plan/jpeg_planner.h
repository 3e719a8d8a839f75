/* Finds the JPEG pictures in a block, and the sound part of each of their scans. */
#ifndef PPS_CODEC_PLAN_JPEG_PLANNER_H
#define PPS_CODEC_PLAN_JPEG_PLANNER_H

#include "codec/plan/planner.h"

/* It gives PPS_ERROR_LIMIT for a block without a picture, at about the speed of memchr. While it
 * reads a picture it takes more than its own `memory`, but less than the family's. It and the
 * survey may copy the block. */
extern const struct planner pps_jpeg_planner;

struct jpeg_survey {
    size_t scan_bytes; /* within the scans of pictures that the method may code */
    uint8_t memory;    /* the least `memory` of a coding that leaves none of them out */
};

/* Looks at the markers alone, and so is quick. False when out of memory. */
bool pps_jpeg_survey(const uint8_t *data, size_t size, struct jpeg_survey *survey);

#endif
