/* What the reader of tar shares with its part for sparse files. */
#ifndef PPS_INTEROP_IMPORT_TAR_STATE_H
#define PPS_INTEROP_IMPORT_TAR_STATE_H

#include "interop/common/tar_header.h"
#include "interop/import/pax.h"

/* Starts as all zeros but for `source`. */
struct tar {
    struct import_source *source;
    struct tar_header header;
    struct pax global, local;
    struct buffer long_name, long_target, solaris_acl; /* empty where none came */
    struct buffer body, text;
    uint64_t left;    /* bytes of the member's contents that are still to be read */
    uint64_t padding; /* after them */
};

/* The value that the pax headers give the current member, or null. */
static inline const char *tar_pax_value(const struct tar *self, enum pax_field field)
{
    const struct pax *pax = self->local.given[field] ? &self->local : &self->global;
    return pax->given[field] && pax->texts[field].size ? (const char *)pax->texts[field].data
                                                       : NULL;
}

#endif
