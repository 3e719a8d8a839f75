/* Compares two snapshots of one archive. */
#ifndef PPS_CLI_ARCHIVES_SNAPSHOT_DIFF_H
#define PPS_CLI_ARCHIVES_SNAPSHOT_DIFF_H

#include "cli/archives/source.h"
#include "disk/compare/compare.h"

/* The source must seek, and the two are numbers or labels. Of the options it heeds the selection,
 * `contents_only`, `ignore_owners` and `differs`, which is told in tree order. */
pps_status snapshot_diff(struct source *source, const char *older, const char *newer,
                         const struct compare_options *options);

#endif
