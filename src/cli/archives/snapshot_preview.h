/* snapshot --dry-run: how the paths differ from the archive's latest snapshot. */
#ifndef PPS_CLI_ARCHIVES_SNAPSHOT_PREVIEW_H
#define PPS_CLI_ARCHIVES_SNAPSHOT_PREVIEW_H

#include "cli/archives/source.h"

/* Goes by names, types, sizes, modes, owners and times. It takes no lock, reads no contents and
 * runs no command. `check` sees an archive that exists, and may refuse it. */
void snapshot_preview(const struct arguments *arguments, void (*check)(struct source *archive));

#endif
