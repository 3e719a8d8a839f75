/* The library calls whatever follows an archive's end damage. Where that is another archive, as
 * cat(1) leaves it, nothing is wrong but the command. */
#ifndef PPS_CLI_COMMANDS_JOINED_H
#define PPS_CLI_COMMANDS_JOINED_H

#include "cli/archives/source.h"

/* Makes an open source say so, and point to -i. The exit status stays 2. */
void joined_explain(struct source *source);

#endif
