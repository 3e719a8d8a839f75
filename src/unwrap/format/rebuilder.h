/* Rebuilds one deflate stream from its plain bytes and recipes. The writer runs it to check each
 * segment, and the reader runs it to give the segment back. */
#ifndef PPS_UNWRAP_FORMAT_REBUILDER_H
#define PPS_UNWRAP_FORMAT_REBUILDER_H

#include "unwrap/format/deflate_model.h"

enum {
    LONGEST_TRAILER = 8
};

/* All zeros is ready for pps_rebuilder_start. */
struct rebuilder {
    enum form_command opening;
    uint32_t text_end;
    uint32_t checksum;
    struct deflate_model model;
};

void pps_rebuilder_start(struct rebuilder *rebuilder, enum form_command opening);

/* Takes plain bytes until a segment and its lookahead are there, and returns how many it took. */
size_t pps_rebuilder_take(struct rebuilder *rebuilder, const uint8_t *bytes, size_t size);

static inline bool rebuilder_is_full(const struct rebuilder *rebuilder)
{
    return rebuilder->text_end == LOOKAHEAD_END;
}

/* Rebuilds a segment, which is an inner one exactly when the rebuilder is full. Returns false where
 * the recipe breaks a rule of the format. */
bool pps_rebuilder_run(struct rebuilder *rebuilder, enum segment_kind kind, struct cursor recipe,
                       struct segment_output *output);

/* Gives the checksum that gzip or zlib puts after the stream, and returns its size; 0 for zip. */
size_t pps_rebuilder_trailer(const struct rebuilder *rebuilder, uint8_t trailer[LONGEST_TRAILER]);

#endif
