/* The records of format-spec/container.md, as they lie in a set of volumes. A volume has no header
 * of its own, so all that is known about it comes from these. */
#ifndef PPS_CLI_ARCHIVES_VOLUME_RECORDS_H
#define PPS_CLI_ARCHIVES_VOLUME_RECORDS_H

#include "cli/archives/volume_set.h"

enum {
    SIGNATURE_BYTES = 10,
    HEADER_BYTES = 19
};

enum frame_type {
    FRAME_END = 3,
    FRAME_PENDING_END = 4,
    FRAME_RECOVERY = 0x81
};

/* Where a record lies, and what its header says. */
struct frame {
    uint64_t start, end;
    uint64_t hash;
    uint8_t type;
};

/* Whether a header holds at `start`, for an archive that begins at `origin`. */
bool frame_load(struct volume_set *set, uint64_t origin, uint64_t start, struct frame *frame);
bool frame_payload_holds(struct volume_set *set, const struct frame *frame);
/* Finds the first header that holds and starts from `from` up to `to`. A volume on the way whose
 * headers were written for another volume's place is marked as misplaced. */
bool frame_search(struct volume_set *set, uint64_t origin, uint64_t from, uint64_t to,
                  struct frame *frame);

/* Whether an archive begins at this offset in one volume. */
bool volume_has_signature(struct volume_set *set, size_t number, uint64_t offset);
/* If a later volume closes with an end record: the volume size that this implies. Otherwise 0. */
uint64_t volume_size_from_end(struct volume_set *set, size_t number);

#endif
