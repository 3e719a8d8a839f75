/* tar's --totals: the bytes of archive that were read or written, in tar's words. */
#ifndef PPS_CLI_OPTIONS_TOTALS_H
#define PPS_CLI_OPTIONS_TOTALS_H

#include "cli/options/arguments.h"

/* Call it before any thread starts. Ends the program on an unknown signal. */
void totals_start(const struct arguments *arguments);
/* The bytes of archive that the current reader or writer has handled. */
void totals_count(uint64_t packed);
void totals_finish(const struct arguments *arguments);

#endif
