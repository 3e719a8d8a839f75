/* A new archive that a command writes as volumes, and what becomes of the files that have their
 * names. Functions here end the program where they fail, unless they return false. */
#ifndef PPS_CLI_ARCHIVES_VOLUME_TARGET_H
#define PPS_CLI_ARCHIVES_VOLUME_TARGET_H

#include "cli/listing/reporter.h"
#include "disk/scan/scan.h"

struct volume_target;

/* Locks any first volume until lock_release. */
struct volume_target *volume_target_open(const struct reporter *reporter, const char *name);
pps_stream *volume_target_stream(const struct volume_target *target);
/* As volume_output_evict. */
bool volume_target_evict(struct volume_target *target);
/* Names the volumes, and removes those that a longer archive of that name had beyond them. */
bool volume_target_commit(struct volume_target *target);
/* Discards what was not committed. Accepts null. */
void volume_target_close(struct volume_target *target);

/* Whether the command reads the set that its output `name` will replace. */
bool volume_target_is_input(const struct arguments *arguments, const char *name);
/* Whether the set that has this name now is encrypted. */
bool volume_target_is_encrypted(const char *name);
/* Keeps the volumes that `name` has now out of the new ones. */
void volume_target_avoid(struct disk_scan *scan, const char *name);

#endif
