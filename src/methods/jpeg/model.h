/* The model of a picture's coefficients. What it learns lasts from one picture to the next. */
#ifndef PPS_METHODS_JPEG_MODEL_H
#define PPS_METHODS_JPEG_MODEL_H

#include "methods/jpeg/picture.h"
#include "rangecoder/range.h"

struct jpeg_model;

size_t pps_jpeg_model_memory(void);
/* Once for a block. */
void pps_jpeg_reset_model(struct jpeg_model *model, struct range_coder *coder,
                          enum direction direction, unsigned effort);
/* `picture` must stay where it is. */
void pps_jpeg_start_picture(struct jpeg_model *model, const struct picture *picture,
                            const struct jpeg_headers *headers, size_t scan_bytes);
/* Takes the bands in order. False where there are more coefficients than the scans could hold. */
bool pps_jpeg_code_band(struct jpeg_model *model, uint32_t band);

#endif
