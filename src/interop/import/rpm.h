/* An RPM package is a lead, a signature header, a main header, and a payload, which is a compressed
 * cpio archive. The headers state digests of the main header and of the payload. libarchive skips
 * them, and the payload need have no checksum of its own. */
#ifndef PPS_INTEROP_IMPORT_RPM_H
#define PPS_INTEROP_IMPORT_RPM_H

#include "interop/import/import_source.h"

/* Checks the digests of the package at position 0, and makes its payload position 0. Reports its
 * failure. */
pps_status rpm_open_payload(struct import_source *source);

#endif
