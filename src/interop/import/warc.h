/* Reads WARC, the format of web archives. A record is a line with the version, named fields, an
 * empty line, a block of Content-Length bytes, and two more line ends. Records of the types
 * "response" and "resource" become files, named by the path of their URI.
 *
 * libarchive reads WARC too, but checks no digest, and silently drops every record that it has no
 * file name for, such as a site's front page. */
#ifndef PPS_INTEROP_IMPORT_WARC_H
#define PPS_INTEROP_IMPORT_WARC_H

#include "interop/import/import_source.h"

struct warc;

/* Null when memory runs out. The other functions report their failure. */
struct warc *warc_new(struct import_source *source);
/* PPS_END leaves the input after the last record. */
pps_status warc_next(void *state, struct member *member);
/* For `struct member_data`. */
pps_status warc_read(void *state, piece_fn piece, void *context);
void warc_free(struct warc *self);

#endif
