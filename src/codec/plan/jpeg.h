/* Finds JPEG files by their markers. Their plain parts and headers do not look like noise, yet a
 * model gains too little on them for its time. */
#ifndef PPS_CODEC_PLAN_JPEG_H
#define PPS_CODEC_PLAN_JPEG_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Bytes that keep the rules of JPEG's coded scans, with the header before them if there is one. */
struct jpeg_span {
    size_t start;
    size_t end;
    bool has_header;
};

/* The bytes before a JPEG file's first scan, as far as they are there; 0 for any other data. */
size_t pps_jpeg_header_size(const uint8_t *data, size_t size);

/* Whether all the bytes could lie within one scan, and show some signs of it. */
bool pps_jpeg_is_scan(const uint8_t *data, size_t size);

/* Moves `span` on to the next one after its end, which is 0 at first. False where there is none. */
bool pps_jpeg_next_span(const uint8_t *data, size_t size, struct jpeg_span *span);

#endif
