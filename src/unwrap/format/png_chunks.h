/* Cuts bytes into PNG's IDAT chunks. Each chunk has the size of the one before, unless it has been
 * given its own. */
#ifndef PPS_UNWRAP_FORMAT_PNG_CHUNKS_H
#define PPS_UNWRAP_FORMAT_PNG_CHUNKS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    PNG_HEADER_SIZE = 13, /* the data of IHDR */
    PNG_FIELD_SIZE = 4,   /* a chunk's length, name or CRC */
    /* What lies between the data of two chunks: a CRC, a length and a name. */
    PNG_JOINT_SIZE = 3 * PNG_FIELD_SIZE,
    MAX_PNG_CHUNK_SIZE = INT32_MAX,
    /* A size waits for its chunk while a stream further in holds the bytes back. */
    MAX_WAITING_SIZES = 1 << 15
};

/* The chunk at hand. */
struct png_chunk {
    uint32_t number;
    uint32_t usual_size; /* of the latest chunk that was not empty */
    uint32_t left;
    uint32_t crc;
};

struct png_chunk pps_png_first_chunk(uint32_t size);
/* Takes data that the chunk has room for. */
void pps_png_chunk_take(struct png_chunk *chunk, const uint8_t *bytes, size_t size);
void pps_png_chunk_crc(const struct png_chunk *chunk, uint8_t crc[PNG_FIELD_SIZE]);
/* Ends a full chunk, and begins one of `size` bytes. */
void pps_png_next_chunk(struct png_chunk *chunk, uint32_t size, uint8_t joint[PNG_JOINT_SIZE]);

/* The sizes that have been given for chunks to come. */
struct waiting_sizes {
    uint32_t last_number; /* of the latest chunk that was given one */
    uint32_t first, count;
    struct waiting_size {
        uint32_t number, size;
    } ring[MAX_WAITING_SIZES];
};

void pps_waiting_sizes_clear(struct waiting_sizes *sizes);
/* False where the form breaks a rule. */
bool pps_waiting_sizes_add(struct waiting_sizes *sizes, const struct png_chunk *chunk,
                           uint64_t chunks_passed, uint32_t size);
/* The size of the chunk after this one. */
uint32_t pps_waiting_sizes_take(struct waiting_sizes *sizes, const struct png_chunk *chunk);

#endif
