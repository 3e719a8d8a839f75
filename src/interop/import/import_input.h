/* The bytes of a foreign archive, with its compression undone. The first failure is remembered,
 * and from then on the input looks ended. */
#ifndef PPS_INTEROP_IMPORT_IMPORT_INPUT_H
#define PPS_INTEROP_IMPORT_IMPORT_INPUT_H

#include "interop/import/decompressor.h"
#include "interop/import/gunzip.h"

enum {
    IMPORT_INPUT_PIECE_SIZE = 1 << 16
};

struct import_input {
    struct raw_input file;
    int64_t origin;        /* where in `file` position 0 lies; -1 where it does not seek */
    struct gunzip *gunzip; /* null unless `file` is gzip */
    struct decompressor *decompressor; /* null unless it is compressed in another way */
    bool spool_failed;
    bool leaves_tail; /* something else follows the compressed data */
    int error;        /* an errno value; ESPIPE where the input ends too soon */
    uint64_t start;   /* the position of `piece` */
    size_t used, size;
    uint8_t piece[IMPORT_INPUT_PIECE_SIZE];
};

static inline bool import_input_seeks(const struct import_input *self)
{
    return self->origin >= 0;
}

static inline uint64_t import_input_position(const struct import_input *self)
{
    return self->start + self->used;
}

static inline const uint8_t *import_input_data(const struct import_input *self)
{
    return self->piece + self->used;
}

/* `self` starts as all zeros. */
void import_input_open(struct import_input *self, int fd);
void import_input_close(struct import_input *self);
/* Describes the failure. */
const char *import_input_message(const struct import_input *self);

/* Returns how many bytes lie at import_input_data: `wanted` or more, unless the input ends. */
size_t import_input_peek(struct import_input *self, size_t wanted);
/* Takes from 1 to `max_size` bytes, which stay valid until the next call. Null at the end. */
const uint8_t *import_input_take(struct import_input *self, uint64_t max_size, size_t *size);
/* These two fail where the input ends first. */
bool import_input_read(struct import_input *self, void *data, size_t size);
bool import_input_skip(struct import_input *self, uint64_t size);
/* Returns whether anything follows the zeros. */
bool import_input_skip_zeros(struct import_input *self);
/* The position may lie past the end. An input that cannot seek moves back only within `piece`. */
bool import_input_move(struct import_input *self, uint64_t position);
/* Reads the rest, so that a compressor's last checksum is checked, and a pipe's writer gets no
 * SIGPIPE. */
void import_input_drain(struct import_input *self);

/* These three make the current place position 0. */
void import_input_restart(struct import_input *self);
void import_input_expand(struct import_input *self);
/* Where the input does not seek, copies the rest to a temporary file. */
void import_input_spool(struct import_input *self);

/* These two need an input that seeks. False means that the bytes are not all there. */
uint64_t import_input_size(struct import_input *self);
bool import_input_read_at(struct import_input *self, uint64_t position, void *data, size_t size);

#endif
