/* Writes entries in a foreign format, and tells of what the format cannot hold. Functions report
 * their failure. */
#ifndef PPS_INTEROP_EXPORT_ENCODER_H
#define PPS_INTEROP_EXPORT_ENCODER_H

#include "interop/common/library.h"
#include "interop/export/formats.h"
#include "util/buffer.h"

/* Starts as all zeros. */
struct encoder {
    const struct observer *observer;
    const char *name; /* of the output */
    const struct format *format;
    int fd;
    int write_error;
    bool abandoned;
    locale_t utf8, ascii;
    struct archive *archive;    /* encodes the format, and writes to `compressor` */
    struct archive *compressor; /* pads or compresses, and writes to `fd` */
    bool holds_back;            /* what `archive` writes goes into `held` instead */
    bool compressor_failed;
    struct buffer held;
    struct archive_entry *header;
    struct buffer escaped;
    int64_t count; /* of headers */
    unsigned told; /* a bit for each feature whose loss was reported */
};

pps_status encoder_open(struct encoder *self, int fd, const char *name, struct packaging packaging,
                        const struct observer *observer);
/* Starts an entry whose size is known. One of type PPS_TYPE_HARDLINK needs a format that has them.
 * PPS_END means that the format refuses the entry, which is left out with a warning. */
pps_status encoder_add(struct encoder *self, const pps_entry *entry);
/* A piece_fn, with the encoder as its context. */
pps_status encoder_write(void *context, uint64_t offset, const void *data, uint64_t size);
/* Tells that the entry at `path` uses `feature`, where the format lacks it. */
void encoder_tell_loss(struct encoder *self, const char *path, enum feature feature);
pps_status encoder_finish(struct encoder *self);
void encoder_free(struct encoder *self);

#endif
