/* Reads tar: V7, ustar, pax, and the extensions of GNU tar, star and Solaris.
 *
 * libarchive reads tar too, but passes over global headers and volume marks, takes star's sparse
 * map for contents, changes names and ACLs with the locale, and from 3.7.5 on loses the mode of an
 * entry that has an ACL. It reports none of that. */
#ifndef PPS_INTEROP_IMPORT_TAR_H
#define PPS_INTEROP_IMPORT_TAR_H

#include "interop/common/tar_header.h"
#include "interop/import/pax.h"

/* Starts as all zeros but for `source`. Functions report their failure. */
struct tar {
    struct import_source *source;
    struct tar_header header;
    struct pax global, local;
    struct buffer long_name, long_target, solaris_acl; /* empty where none came */
    struct buffer body, text;
    uint64_t left;    /* bytes of the member's contents that are still to be read */
    uint64_t padding; /* after them */
};

/* PPS_END leaves the input at the zeros that end the archive. */
pps_status tar_next(void *state, struct member *member);
/* For `struct member_data`. */
pps_status tar_read(void *state, piece_fn piece, void *context);
void tar_free(struct tar *self);

/* The value that the pax headers give the current member, or null. */
static inline const char *tar_pax_value(const struct tar *self, enum pax_field field)
{
    const struct pax *pax = self->local.given[field] ? &self->local : &self->global;
    return pax->given[field] && pax->texts[field].size ? (const char *)pax->texts[field].data
                                                       : NULL;
}

#endif
