/* Another storage, with its offsets counted from an origin. A view needs no freeing. */
#ifndef PPS_ARCHIVE_STORAGE_VIEW_H
#define PPS_ARCHIVE_STORAGE_VIEW_H

#include "archive/storage/storage.h"

struct view {
    struct storage storage;
    struct storage *base;
    uint64_t origin; /* where in the base offset 0 lies, modulo 2^64 */
    bool salvages;
    /* These bytes read in place of the base's. */
    const uint8_t *patch;
    uint64_t patch_at;
    size_t patch_size;
};

/* The two that open a view return it as storage. */
struct storage *pps_view_open(struct view *view, struct storage *base, uint64_t origin);
/* Makes the view read these bytes at this offset, whatever the base has. They must outlive it. */
void pps_view_patch(struct view *view, uint64_t offset, const uint8_t *bytes, size_t size);
/* Where the base is seekable, a sector that gives EIO reads as zeros, for checksums to find. */
struct storage *pps_view_open_salvaging(struct view *view, struct storage *base, uint64_t origin);

#endif
