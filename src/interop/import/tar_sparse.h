/* The maps of sparse files in tar: GNU's old form, its three pax forms, and star's. */
#ifndef PPS_INTEROP_IMPORT_TAR_SPARSE_H
#define PPS_INTEROP_IMPORT_TAR_SPARSE_H

#include "interop/import/tar_state.h"

/* Where the member whose header was just read is sparse: reads its map, gives `entry` its size and
 * holes, and leaves the input at its data. Reports its failure. */
pps_status tar_sparse_read(struct tar *tar, pps_entry *entry);

#endif
