/* Sums up what an archive holds, whatever the way in which that is stored, and without decoding it.
 *
 * The keys of a tree's entries are added up, since their order follows the storage. A version may
 * be given for many snapshots at once, or in several parts, so each snapshot has the difference of
 * its sum from the one before. A plain archive is one tree, in which the order counts. */
#ifndef PPS_CLI_ARCHIVES_FINGERPRINT_H
#define PPS_CLI_ARCHIVES_FINGERPRINT_H

#include "disk/common/key_map.h"
#include "disk/common/observer.h"

struct fingerprint {
    struct key key;
    /* What a writer of the same entries needs to know. */
    uint64_t contents; /* the bytes of all files, without their holes */
    bool has_originals;
};

/* The reader is new, and its stream seeks. False after a report of the first loss or failure. */
bool fingerprint_take(struct fingerprint *result, pps_reader *reader,
                      const struct observer *observer);

#endif
