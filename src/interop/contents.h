/* The contents of the entry that libarchive is at, as a writer wants them: without the holes that
 * `entry` lists, and with zeros for any other gap. Both functions report their failure. */
#ifndef PPS_INTEROP_CONTENTS_H
#define PPS_INTEROP_CONTENTS_H

#include "interop/foreign.h"
#include "util/buffer.h"

pps_status contents_write(struct foreign *input, const pps_entry *entry, pps_writer *writer,
                          const struct observer *observer);
pps_status contents_load(struct foreign *input, const pps_entry *entry, struct buffer *buffer,
                         const struct observer *observer);

#endif
