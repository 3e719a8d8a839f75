/* The plain archive inside an encrypted one, as a stream, which seeks if the outer one does. What
 * is lost or not authentic reads as random bytes, and is noted as the envelope's loss. Without a
 * key the inner archive is empty. */
#ifndef PPS_ARCHIVE_ENCRYPTION_INNER_STREAM_H
#define PPS_ARCHIVE_ENCRYPTION_INNER_STREAM_H

#include "archive/encryption/opener.h"

struct inner_stream {
    struct opener opener;
    struct buffer spans; /* the sealed records, in order; from a pipe only the last */
    bool complete;       /* no more will be added */
    uint64_t sealed_end; /* where the last of them ends */
    uint64_t position;
    struct failure failure; /* a final one */
    bool loss_told;
};

/* Takes over a scanner that stands at an encrypted archive's record, and turns its `io` into the
 * inner stream. `*result` is to be freed after a failure too. */
pps_status pps_inner_stream_open(struct inner_stream **result, struct scanner *scanner,
                                 const pps_options *options);
/* Accepts null. */
void pps_inner_stream_free(struct inner_stream *inner);

/* Sets `*loss` to the envelope's damage, unless there is none or it has been told. */
bool pps_inner_stream_tell_damage(struct inner_stream *inner, struct failure *loss);
/* Completes what a reader found at the inner archive's end with the envelope's loss. */
void pps_inner_stream_tell_end(struct inner_stream *inner, struct failure *loss);

#endif
