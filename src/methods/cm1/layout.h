/* What a modelled piece says about its bytes. */
#ifndef PPS_METHODS_CM1_LAYOUT_H
#define PPS_METHODS_CM1_LAYOUT_H

#include <stdint.h>

/* Which contexts describe a piece. The values are the format's. */
enum data_type {
    DATA_TEXT = 0,
    DATA_BINARY = 1,
    DATA_X86 = 2,
    DATA_ARM64 = 3,
    DATA_RECORDS = 4,
    DATA_SAMPLES = 5,
    DATA_TYPES = 6
};

/* Samples are 16-bit and little-endian. Their stride is one of these two, or an image's row. */
enum {
    MONO_STRIDE = 2,
    STEREO_STRIDE = 4,
    SHORTEST_ROW = 16,
    ARM64_STRIDE = 4,
    MAX_STRIDE = 1 << 16
};

struct data_layout {
    enum data_type data_type;
    uint32_t stride; /* the length of a record, an instruction or a row; otherwise 1 */
    uint32_t column; /* the first byte's place in it */
};

#endif
