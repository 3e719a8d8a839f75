/* libarchive escapes all but printable ASCII in the name of an attribute, also under the keyword
 * that GNU tar reads. GNU tar undoes only the escapes of '%' and '=', and would restore the
 * attribute under another name. */
#ifndef PPS_INTEROP_EXPORT_PAX_ATTRIBUTES_H
#define PPS_INTEROP_EXPORT_PAX_ATTRIBUTES_H

#include "util/buffer.h"

/* Puts into `result` the headers that libarchive wrote for one entry, with such names as GNU tar
 * writes them. */
void pax_attributes_respell(const struct buffer *headers, struct buffer *result);

#endif
