#include "archive/entries/picture_gatherer.h"

#include "codec/plan/jpeg_stream.h"
#include "util/numbers.h"

#include <stdlib.h>
#include <string.h>

struct picture_gatherer {
    struct gatherer_sink sink;
    size_t capacity;
    uint8_t *held; /* null until there is a picture */
    bool is_in_picture;
    struct picture_bytes picture; /* as far as it is held */
    struct jpeg_stream jpeg;
    /* A JPEG's boundary is noticed late, so the last few bytes wait here. */
    uint64_t passed; /* the position of the first of them, in `jpeg` */
    size_t waiting_size;
    uint8_t waiting[JPEG_MAX_LAG];
};

struct picture_gatherer *pps_gatherer_new(size_t capacity, struct gatherer_sink sink)
{
    struct picture_gatherer *gatherer = malloc(sizeof *gatherer);
    if (gatherer)
        *gatherer = (struct picture_gatherer){sink, .capacity = capacity};
    return gatherer;
}

void pps_gatherer_free(struct picture_gatherer *gatherer)
{
    if (gatherer)
        free(gatherer->held);
    free(gatherer);
}

void pps_gatherer_begin(struct picture_gatherer *gatherer)
{
    *gatherer =
        (struct picture_gatherer){gatherer->sink, gatherer->capacity, .held = gatherer->held};
}

static pps_status hand_on_picture(struct picture_gatherer *gatherer)
{
    const struct picture_bytes piece = gatherer->picture;
    gatherer->picture.size = 0;
    gatherer->picture.continues = true;
    return piece.size > 0 ? gatherer->sink.write_picture(gatherer->sink.context, &piece) : PPS_OK;
}

static pps_status end_picture(struct picture_gatherer *gatherer)
{
    gatherer->is_in_picture = false;
    return hand_on_picture(gatherer);
}

static pps_status start_picture(struct picture_gatherer *gatherer, enum picture_kind kind)
{
    if (!gatherer->held)
        gatherer->held = malloc(gatherer->capacity);
    gatherer->picture = (struct picture_bytes){kind, .data = gatherer->held};
    gatherer->is_in_picture = gatherer->held != NULL;
    return gatherer->held ? PPS_OK : PPS_ERROR_MEMORY;
}

static pps_status pass(struct picture_gatherer *gatherer, const uint8_t *data, size_t size)
{
    if (!gatherer->is_in_picture)
        return size > 0 ? gatherer->sink.write(gatherer->sink.context, data, size) : PPS_OK;
    struct picture_bytes *picture = &gatherer->picture;
    pps_status status = PPS_OK;
    for (size_t done = 0, step; done < size && status == PPS_OK; done += step) {
        step = at_most(size - done, gatherer->capacity - picture->size);
        memcpy(gatherer->held + picture->size, data + done, step);
        picture->size += step;
        if (picture->size == gatherer->capacity)
            status = hand_on_picture(gatherer);
    }
    return status;
}

/* Passes the waiting bytes and then `data` up to the position `end`, and has the others wait. */
static pps_status pass_up_to(struct picture_gatherer *gatherer, uint64_t end, const uint8_t *data,
                             size_t size)
{
    const size_t count = (size_t)(max_u64(end, gatherer->passed) - gatherer->passed);
    const size_t old = at_most(count, gatherer->waiting_size), fresh = count - old;
    pps_status status = pass(gatherer, gatherer->waiting, old);
    if (status == PPS_OK)
        status = pass(gatherer, data, fresh);
    gatherer->passed += count;
    gatherer->waiting_size -= old;
    memmove(gatherer->waiting, gatherer->waiting + old, gatherer->waiting_size);
    memcpy(gatherer->waiting + gatherer->waiting_size, data + fresh, size - fresh);
    gatherer->waiting_size += size - fresh;
    return status;
}

pps_status pps_gatherer_write(struct picture_gatherer *gatherer, const uint8_t *data, size_t size)
{
    if (gatherer->is_in_picture && gatherer->picture.kind == PICTURE_PIXELS)
        return pass(gatherer, data, size);
    pps_status status = PPS_OK;
    for (size_t done = 0, step; done < size && status == PPS_OK; done += step) {
        struct jpeg_event event;
        step = pps_jpeg_follow(&gatherer->jpeg, data + done, size - done, &event);
        const uint64_t reached = gatherer->passed + gatherer->waiting_size + step;
        const bool is_boundary = event.boundary != JPEG_NO_BOUNDARY;
        status = pass_up_to(gatherer,
                            is_boundary ? event.position : reached - min_u64(reached, JPEG_MAX_LAG),
                            data + done, step);
        if (status == PPS_OK && is_boundary)
            status = end_picture(gatherer);
        if (status == PPS_OK && event.boundary == JPEG_BODY_STARTS)
            status = start_picture(gatherer, PICTURE_JPEG);
    }
    return status;
}

pps_status pps_gatherer_insert(struct picture_gatherer *gatherer, const uint8_t *data, size_t size)
{
    const pps_status status =
        pass_up_to(gatherer, gatherer->passed + gatherer->waiting_size, data, 0);
    return status == PPS_OK ? pass(gatherer, data, size) : status;
}

pps_status pps_gatherer_flush(struct picture_gatherer *gatherer, bool pixels_follow)
{
    pps_status status = pass(gatherer, gatherer->waiting, gatherer->waiting_size);
    if (status == PPS_OK)
        status = end_picture(gatherer);
    pps_gatherer_begin(gatherer);
    return status == PPS_OK && pixels_follow ? start_picture(gatherer, PICTURE_PIXELS) : status;
}
