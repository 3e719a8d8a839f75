/* One copy of a folder's file, whole in memory: its checksums and its recovery records. None of
 * this needs a key. */
#ifndef PPS_ARCHIVE_FOLDER_IMAGE_H
#define PPS_ARCHIVE_FOLDER_IMAGE_H

#include "archive/base/failure.h"
#include "util/buffer.h"

struct image_survey {
    bool is_sound;
    bool is_cut;       /* it is sound as far as it goes, and has no end */
    size_t body_size;  /* up to the end of its last item, if all of those hold; or else 0 */
    unsigned recovery; /* percent */
};

struct image_survey pps_image_survey(const struct buffer *image);
/* What it comes to once it is finished. */
size_t pps_image_size(size_t body_size, unsigned percent);
/* Adds recovery records, unless `percent` is 0, and the end. */
pps_status pps_image_finish(struct buffer *image, unsigned percent, struct failure *failure);

#endif
