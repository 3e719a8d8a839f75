/* The bytes of a foreign archive, with its compression undone. The first failure is remembered,
 * and from then on the input looks ended. */
#ifndef PPS_INTEROP_IMPORT_INTAKE_H
#define PPS_INTEROP_IMPORT_INTAKE_H

#include "disk/common/descriptor.h"
#include "interop/import/gunzip.h"
#include "interop/import/unpack.h"

enum {
    INTAKE_PIECE_SIZE = 1 << 16
};

struct intake {
    struct descriptor_stream file;
    struct gunzip *gunzip; /* null unless `file` is gzip */
    struct unpack *unpack; /* null unless it is compressed in another way */
    bool spooled;          /* `file` is a scratch copy */
    bool spool_failed;
    bool leaves_tail; /* something else follows the compressed data */
    int error;        /* an errno value; ESPIPE where the input ends too soon */
    uint64_t start;   /* the position of `piece` */
    size_t used, size;
    uint8_t piece[INTAKE_PIECE_SIZE];
};

static inline bool intake_seeks(const struct intake *self)
{
    return self->file.start >= 0;
}

static inline uint64_t intake_position(const struct intake *self)
{
    return self->start + self->used;
}

static inline const uint8_t *intake_data(const struct intake *self)
{
    return self->piece + self->used;
}

/* `self` starts as all zeros. */
void intake_open(struct intake *self, int fd);
void intake_close(struct intake *self);
/* Describes the failure. */
const char *intake_message(const struct intake *self);

/* Returns how many bytes lie at intake_data: `wanted` or more, unless the input ends. */
size_t intake_peek(struct intake *self, size_t wanted);
/* Takes from 1 to `most` bytes, which stay valid until the next call. Null at the end. */
const uint8_t *intake_take(struct intake *self, uint64_t most, size_t *size);
/* These two fail where the input ends first. */
bool intake_read(struct intake *self, void *data, size_t size);
bool intake_skip(struct intake *self, uint64_t size);
/* Returns whether anything follows the zeros. */
bool intake_skip_zeros(struct intake *self);
/* May pass the end. Without seeking, it goes back no further than the current piece. */
bool intake_move(struct intake *self, uint64_t position);
/* Reads the rest, for a compressor's last checksum, and for the sake of a pipe's writer. */
void intake_drain(struct intake *self);

/* These three make the current place position 0. */
void intake_restart(struct intake *self);
void intake_expand(struct intake *self);
/* Where the input does not seek, copies the rest to a temporary file. */
void intake_spool(struct intake *self);

/* These two need an input that seeks. False means that the bytes are not all there. */
uint64_t intake_size(struct intake *self);
bool intake_read_at(struct intake *self, uint64_t position, void *data, size_t size);

#endif
