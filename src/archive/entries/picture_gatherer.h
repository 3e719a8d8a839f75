/* Takes an entry's bytes after unwrapping, and hands each picture on in one piece, so that nothing
 * further on divides it. A picture is a JPEG's tables and scans, or a PNG's pixels. The metadata
 * before it is ordinary data, so an edit there leaves the picture as it was. */
#ifndef PPS_ARCHIVE_ENTRIES_PICTURE_GATHERER_H
#define PPS_ARCHIVE_ENTRIES_PICTURE_GATHERER_H

#include "dedup/picture.h"
#include "pps.h"

struct picture_gatherer;

struct gatherer_sink {
    pps_status (*write)(void *context, const uint8_t *data, size_t size);
    pps_status (*write_picture)(void *context, const struct picture_bytes *picture);
    void *context;
};

/* A picture of more than `capacity` bytes comes in several pieces. Null when out of memory. */
struct picture_gatherer *pps_gatherer_new(size_t capacity, struct gatherer_sink sink);
/* Accepts null. */
void pps_gatherer_free(struct picture_gatherer *gatherer);

/* Starts an entry, and drops what is held of the last. */
void pps_gatherer_begin(struct picture_gatherer *gatherer);
/* These fail as the sink does, or with PPS_ERROR_MEMORY. */
pps_status pps_gatherer_write(struct picture_gatherer *gatherer, const uint8_t *data, size_t size);
/* Takes bytes that interrupt the data. They go with a picture, but say nothing of where it ends. */
pps_status pps_gatherer_insert(struct picture_gatherer *gatherer, const uint8_t *data, size_t size);
/* Hands on all that is held, and says whether a PNG's pixels come next. */
pps_status pps_gatherer_flush(struct picture_gatherer *gatherer, bool pixels_follow);

#endif
