/* The library reports any data after an archive's end as damage. Where that data is another
 * archive, joined with cat(1), nothing is damaged and the command only lacks -i. */
#ifndef PPS_CLI_COMMANDS_JOINED_H
#define PPS_CLI_COMMANDS_JOINED_H

#include "cli/archives/source.h"

/* Makes an open source say so, and point to -i. The exit status stays 2. */
void joined_explain(struct source *source);

#endif
