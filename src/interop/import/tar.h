/* Reads tar: V7, ustar, pax, and the extensions of GNU tar, star and Solaris.
 *
 * libarchive reads tar too, but passes over global headers and volume marks, takes star's sparse
 * map for contents, changes names and ACLs with the locale, and from 3.7.5 on loses the mode of an
 * entry that has an ACL. It reports none of that.
 *
 * Functions report their failure. */
#ifndef PPS_INTEROP_IMPORT_TAR_H
#define PPS_INTEROP_IMPORT_TAR_H

#include "interop/import/tar_state.h"

/* PPS_END leaves the input at the zeros that end the archive. */
pps_status tar_next(void *state, struct member *member);
/* For `struct member_data`. */
pps_status tar_read(void *state, piece_fn piece, void *context);
void tar_free(struct tar *self);

#endif
