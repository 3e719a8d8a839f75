/* Writes an archive as volumes of one size. They are made in a hidden folder beside their place,
 * and take their names only once all are whole and synced. One is open at a time. */
#ifndef PPS_DISK_FILES_VOLUME_OUTPUT_H
#define PPS_DISK_FILES_VOLUME_OUTPUT_H

#include "disk/common/observer.h"

struct volume_output;

struct volume_output_options {
    uint64_t volume_size;
    /* Asked about a file that has a new volume's name: when that volume is begun, and again before
     * the file is replaced. It reports why, if it says no. */
    bool (*may_replace)(void *context, size_t number);
    void *context;
};

/* Makes no file before the first write. `name` must outlive the output. Null on failure. */
struct volume_output *volume_output_open(const char *name,
                                         const struct volume_output_options *options,
                                         const struct observer *observer);
/* It also seeks and reads back. */
pps_stream *volume_output_stream(const struct volume_output *output);
size_t volume_output_count(const struct volume_output *output);
/* As descriptor_sync_and_evict, for each volume. */
bool volume_output_evict(struct volume_output *output);
/* Syncs the volumes and names them. They take the owner and mode of a first volume that they
 * replace. Signals wait while the names change, and a failure puts the old files back. */
bool volume_output_commit(struct volume_output *output);
/* Discards what was not committed. Accepts null. */
void volume_output_free(struct volume_output *output);

/* The hidden folder beside the volume `first` in which a crash has left a part of the new set,
 * while the names changed. From malloc, or null where there is none. */
char *volume_output_find_stranded(const char *first);

#endif
