/* A pass over an archive that a command reads. Functions here end the program where they fail. */
#ifndef PPS_CLI_ARCHIVES_PASS_H
#define PPS_CLI_ARCHIVES_PASS_H

#include "cli/archives/source.h"
#include "disk/common/visit.h"

/* Starts a pass with a new reader, which gives the snapshot that was asked for. Where that is the
 * latest, every pass gives the same one, even if another is added meanwhile. */
pps_reader *source_read(struct source *source);
/* Likewise, with a progress bar. */
pps_reader *source_read_with_progress(struct source *source);

/* As visit_entries, before the archive is rewritten. Losses are left for the writer to judge. */
pps_status source_survey(struct source *source, struct selection selection, visit_fn visit,
                         void *context);

#endif
