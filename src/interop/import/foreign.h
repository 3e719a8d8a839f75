/* Reads every format but tar and WARC, with libarchive. Functions report their failure. */
#ifndef PPS_INTEROP_IMPORT_FOREIGN_H
#define PPS_INTEROP_IMPORT_FOREIGN_H

#include "interop/import/foreign_state.h"

pps_status foreign_open(struct foreign *self);
/* PPS_END leaves the input at the archive's end. */
pps_status foreign_next(void *state, struct member *member);
/* For `struct member_data`. */
pps_status foreign_read(void *state, piece_fn piece, void *context);
void foreign_close(struct foreign *self);

#endif
