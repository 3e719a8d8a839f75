/* A block's plan: which of its bytes form arrays, and the layout of each. */
#ifndef PPS_METHODS_SAMPLES_PLAN_H
#define PPS_METHODS_SAMPLES_PLAN_H

#include "util/buffer.h"

/* The values are the format's. */
enum element_type {
    ELEMENT_UNSIGNED = 0,
    ELEMENT_SIGNED = 1,
    ELEMENT_FLOAT = 2,
    ELEMENT_COLOUR = 3, /* a byte of a pixel */
    ELEMENT_INDEX = 4,  /* a byte whose size means nothing: a palette's index, or packed pixels */
    ELEMENT_TYPES
};

enum {
    MAX_CHANNELS = 32,
    MAX_COLOURS = 4,
    MAX_ROW = 1 << 18,
    MAX_LEAD = 2 * (MAX_ROW + 1),
    /* An array has this many bytes for each channel, which pays for starting its model. */
    MIN_CHANNEL_SIZE = 16
};

struct array_layout {
    enum element_type type;
    uint8_t width; /* of a sample, in bytes */
    uint8_t channels;
    bool big_endian;
    bool filtered; /* each row follows a byte that names its filter, as in PNG */
    uint32_t row;  /* in bytes, without that one; 0 for a series */
};

/* An array's bytes are its lead and then its extents. The lead is coded but is no part of the
 * block: it lets an array start in the middle of a picture whose filters need the row above. */
struct array {
    struct array_layout layout;
    uint32_t lead;
    uint32_t extents;
};

/* Bytes of an array that lie together, `gap` bytes after the extent before. */
struct array_extent {
    uint32_t gap, size;
};

static inline bool holds_pixels(const struct array_layout *layout)
{
    return layout->type >= ELEMENT_COLOUR;
}

static inline uint32_t frame_size(const struct array_layout *layout)
{
    return (uint32_t)layout->width * layout->channels;
}

/* Whether an array of `size` bytes, with its lead, may have this layout. */
bool pps_layout_is_valid(const struct array_layout *layout, uint64_t size);

/* A plan is a series of arrays, each followed by its extents, and then its end. */
void pps_array_write(struct buffer *plan, const struct array *array);
void pps_extent_write(struct buffer *plan, struct array_extent extent);
void pps_arrays_end(struct buffer *plan);

/* Moves past a whole plan and sums its leads. False where it is invalid for a block of `size`. */
bool pps_arrays_check(struct cursor *plan, size_t size, size_t *leads);
/* These two read a plan that has been checked. The first returns false at its end. */
bool pps_array_read(struct cursor *plan, struct array *array);
struct array_extent pps_extent_read(struct cursor *plan);

#endif
