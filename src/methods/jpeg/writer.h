/* Writes a scan's coded bytes from the coefficients.
 *
 * The standard leaves a JPEG writer two freedoms: the bits that pad a byte, and where a run of
 * blocks without symbols ends. These go through the range coder as they arise. The encoder runs the
 * same code against the original bytes: it takes those choices from them, and compares every byte
 * where the decoder stores it. */
#ifndef PPS_METHODS_JPEG_WRITER_H
#define PPS_METHODS_JPEG_WRITER_H

#include "methods/jpeg/picture.h"
#include "rangecoder/range.h"

struct scan_writer;

struct scan_target {
    uint32_t mcus;
    size_t size;
    const uint8_t *original; /* in encoding, and otherwise null */
    uint8_t *output;         /* in decoding */
};

size_t pps_jpeg_writer_memory(void);
/* Once for a block. */
void pps_jpeg_reset_writer(struct scan_writer *writer, struct range_coder *coder);
/* False where the picture has fewer MCUs than the target. */
bool pps_jpeg_start_writing(struct scan_writer *writer, const struct jpeg_headers *headers,
                            const struct picture *picture, struct scan_target target);
/* Writes on until `end` MCUs are done, or all of the target's. These two return false where a
 * symbol has no code, or the bytes do not match the target. */
bool pps_jpeg_write_mcus(struct scan_writer *writer, uint32_t end);
bool pps_jpeg_finish_writing(struct scan_writer *writer);

#endif
