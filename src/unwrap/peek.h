/* A quick look inside a file's first bytes, to classify and order it by what the model will see. */
#ifndef PPS_UNWRAP_PEEK_H
#define PPS_UNWRAP_PEEK_H

#include <stddef.h>
#include <stdint.h>

/* Fills `sample` with the plain bytes of the streams that start in `head`, and returns how many
 * there are. Returns 0 where streams make up too little of `head` to stand for the file. */
size_t pps_unwrap_peek(const uint8_t *head, size_t head_size, uint8_t *sample, size_t capacity);

#endif
