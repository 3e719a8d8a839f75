/* Reads a scan's coded bytes into coefficients, for the encoder. It accepts only what writer.h can
 * write again, provided that the scan continues those before it: a first scan finds its
 * coefficients zero, and a refining one finds their lower bits zero. */
#ifndef PPS_METHODS_JPEG_READER_H
#define PPS_METHODS_JPEG_READER_H

#include "methods/jpeg/picture.h"

struct scan_reader;

/* The longest start of the scan that is sound. Its size includes the byte in which it ends. */
struct scan_extent {
    uint32_t mcus;
    size_t size;
};

size_t pps_jpeg_reader_memory(void);
/* `bytes` starts after the scan's header, and may reach past the scan. */
void pps_jpeg_start_reading(struct scan_reader *reader, const struct jpeg_headers *headers,
                            const struct picture *picture, struct cursor bytes);
/* Reads on until `end` MCUs are done, or all that the picture has. False at a fault, after which
 * the blocks past the sound part may hold anything. */
bool pps_jpeg_read_mcus(struct scan_reader *reader, uint32_t end);
struct scan_extent pps_jpeg_sound_part(const struct scan_reader *reader);

#endif
