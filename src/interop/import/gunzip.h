/* Undoes gzip. libarchive could, but does not check the CRC, and so lets damage through. */
#ifndef PPS_INTEROP_GUNZIP_H
#define PPS_INTEROP_GUNZIP_H

#include "interop/import/raw_input.h"

#include <stdbool.h>
#include <stddef.h>

struct gunzip;

bool gunzip_recognises(const void *head, size_t size);
/* Reads `head`, then the rest of `raw`. Null when memory runs out. */
struct gunzip *gunzip_new(struct raw_input raw, const void *head, size_t size);
void gunzip_free(struct gunzip *self);
/* As pps_descriptor_read. EBADMSG means damage or a missing end. */
int gunzip_read(struct gunzip *self, void *data, size_t size, size_t *delivered);
/* Whether the data has ended, and something other than zeros follows it. */
bool gunzip_leaves_tail(const struct gunzip *self);

#endif
