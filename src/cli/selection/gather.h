/* Finds the files that create, append, update and snapshot are to add. */
#ifndef PPS_CLI_SELECTION_GATHER_H
#define PPS_CLI_SELECTION_GATHER_H

#include "cli/listing/reporter.h"
#include "cli/options/pattern.h"
#include "cli/selection/latest_entries.h"
#include "cli/selection/streams.h"
#include "disk/scan/scan.h"

/* The archive that the files go into, and which is itself left out. */
struct gather_output {
    const char *path;
    int fd;                                                          /* -1 for volumes */
    void (*avoid_volumes)(struct disk_scan *scan, const char *path); /* null for one file */
};

struct gathering {
    struct disk_scan *scan;
    struct streams streams;
    struct file_cache *cache; /* null unless a snapshot is being taken */
    struct exclusions exclusions;
    const struct latest_entries *present;
    char *owner_names[OWNER_KINDS];
};

/* Scans the operands, leaving out the archive. `present` has the entries that the archive holds
 * already, or is null; update leaves out what is no newer than those. On success the options fit
 * the result and the progress bar is started. `gathering` must not move, and must be freed in any
 * case. */
bool gather(struct gathering *gathering, const struct reporter *reporter,
            const struct gather_output *output, const struct latest_entries *present);
/* Obeys --remove-files. Call it only once the archive is synced and has its name. */
void gathering_remove_files(struct gathering *gathering, const struct arguments *arguments);
void gathering_free(struct gathering *gathering);

#endif
