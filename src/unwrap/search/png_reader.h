/* Recognises a PNG's pixels, and reads the chunks that hold them. */
#ifndef PPS_UNWRAP_SEARCH_PNG_READER_H
#define PPS_UNWRAP_SEARCH_PNG_READER_H

#include "unwrap/format/png_chunks.h"
#include "unwrap/search/input.h"

enum {
    /* More empty chunks in a row end the stream. */
    MAX_EMPTY_CHUNKS = 255
};

/* The size of the rows that IHDR's data claims; 0 unless they are ones that the model takes. */
uint64_t pps_png_rows_size(const uint8_t header[PNG_HEADER_SIZE]);

/* Whether pixels that are worth opening start here, at the data of an IDAT of this size. */
enum search_verdict pps_png_judge_start(struct search_input input, uint32_t size,
                                        uint64_t rows_size);

/* What lies between a full chunk and the next byte of data. */
struct png_gap {
    unsigned joints; /* all but the last begin empty chunks */
    uint32_t size;   /* of the chunk that the last begins */
};

/* The input follows a full chunk. On a yes, `*chunk` has moved on over the gap. */
enum search_verdict pps_png_read_gap(struct png_chunk *chunk, struct search_input input,
                                     struct png_gap *gap);

#endif
